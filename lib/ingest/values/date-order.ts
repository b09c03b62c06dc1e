import { isoDate } from '../../basics/days.js';
import { inColumn, refuse } from '../formats/refusal.js';
import type { Column } from './columns.js';
import { DATE_ORDERS, type DateOrder, parseDate, possibleOrders } from './dates.js';
import type { Spelling } from './survey.js';

/** The order that the column proves, or else that the file's date columns prove together. */
export function proveOrder(column: Column, dates: Spelling[], ofFile: DateOrder[]): DateOrder {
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

/**
 * A spreadsheet that expects the month first turns 05/03/2020 into a date cell for the 3rd of May, and leaves
 * 25/03/2020 as text. No one order reads such a column.
 */
export function refuseHalfSwapped(column: Column, dates: Spelling[], from1904?: boolean): void {
  const cells = dates.flatMap(({ text }) => (/^\d{5}$/.test(text) && parseDate(text, 'YMD', from1904)) || []);
  const texts = dates.filter(({ text }) => /^\s*\d\d?[-/.]\d\d?[-/.]\d{2,4}\s*$/.test(text));
  const couldSwap = cells.every((day) => Number(isoDate(day).slice(8)) <= 12);
  const couldNotConvert = texts.every(({ text }) => !(parseDate(text, 'DMY') && parseDate(text, 'MDY')));
  if (texts.length === 0 || cells.length < 3 || !couldSwap || !(couldNotConvert || cells.length >= 8)) return;
  refuse(
    'half-converted dates',
    `it mixes date cells, none with a day over 12, and dates as text (first at line ${texts[0].line}). A spreadsheet has most likely swapped day and month in the date cells.`,
    'Go back to the original export, and give it as it is, or import its dates as text.',
    inColumn(column.header),
  );
}
