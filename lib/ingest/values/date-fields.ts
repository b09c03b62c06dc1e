import { together } from '../../basics/concurrency.js';
import { literal, lookup } from '../database/sql.js';
import { inColumn, refuse } from '../formats/refusal.js';
import type { Column } from './columns.js';
import { DATE_ORDERS, type DateOrder, orderOf, parseDate, possibleOrders, TIME_OF_DAY } from './dates.js';
import type { Field, OpenFile } from './field.js';
import { isMissing, isMissingAmongNumbers } from './missing.js';
import type { Spelling } from './survey.js';

/** Marks a cell that is neither a date nor missing. */
const NOT_A_DATE = -1_000_000;

const dateFieldName = (column: Column) => `day_${column.sql}`;

/** The order that the column proves, or else that the file's date columns prove together. */
function proveOrder(column: Column, dates: Spelling[], ofFile: DateOrder[]): DateOrder {
  const own = possibleOrders(dates.map(({ text }) => text));
  const narrowed = own.filter((order) => ofFile.includes(order));
  const orders = narrowed.length > 0 ? narrowed : own;
  const isOpen = ({ text }: Spelling) =>
    !/[a-z]{3}/i.test(text) &&
    new Set((orders.length > 0 ? orders : DATE_ORDERS).map((order) => parseDate(text, order))).size > 1;
  const open = dates.find(isOpen);
  if (!open && orders.length > 0) return orders[0];
  return refuse(
    'ambiguous dates',
    orders.length === 0
      ? 'some dates put the day first and others the month.'
      : `nothing shows which part of a date is the day and which the month or year (first at line ${open?.line}).`,
    'Give the format in the source, for example:  dateFormat: DD/MM/YYYY  or  dateFormat: MM/DD/YYYY',
    inColumn(column.header),
  );
}

/** Date columns as days since 1970. */
export async function dateFields(file: OpenFile, columns: Column[]): Promise<Field[]> {
  const { dateFormat, missing } = file.reading;
  const cellOf = ({ sql }: Column) =>
    `regexp_replace(regexp_replace(${sql}, ${literal(TIME_OF_DAY)}, ''), '^([0-9]{5})[.][0-9]+$', '\\1')`;
  const surveys = await together(columns.map((column) => file.survey.ask({ column, value: cellOf(column) })));
  const given = surveys.map((all) =>
    all.filter(({ text }) => !isMissing(text, missing.dates) && !isMissingAmongNumbers(text)),
  );
  const declared = dateFormat === undefined ? undefined : orderOf(dateFormat);
  const ofFile = declared ? [] : possibleOrders(given.flat().map(({ text }) => text));

  const fields: Field[] = [];
  for (const [i, column] of columns.entries()) {
    const order = declared ?? proveOrder(column, given[i], ofFile);
    const days = new Map(given[i].map(({ text }) => [text, parseDate(text, order, file.sheet.from1904) ?? NOT_A_DATE]));
    const name = dateFieldName(column);
    const check = {
      where: inColumn(column.header),
      kind: 'invalid date',
      condition: `${name} = ${NOT_A_DATE}`,
      cause: `this is not a date${declared ? ` in the format ${dateFormat}` : ''}`,
      remedy: 'Correct it, set "dateFormat", or list it under "missing" if it stands for no date.',
    };
    fields.push({ name, sql: lookup(cellOf(column), days, 'INTEGER'), checks: [check] });
  }
  return fields;
}

/** A date field's value, or NULL if it is missing or invalid. */
export function validDay(column: Column): string {
  return `nullif(${dateFieldName(column)}, ${NOT_A_DATE})`;
}
