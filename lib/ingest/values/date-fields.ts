import { together } from '../../basics/concurrency.js';
import { REAL_YEARS, STAND_IN_DATES } from '../../basics/days.js';
import { literal, lookup } from '../database/sql.js';
import { inColumn, refuse } from '../formats/refusal.js';
import type { Column } from './columns.js';
import { proveOrder, refuseHalfSwapped } from './date-order.js';
import { type DateOrder, orderOf, parseDate, possibleOrders, TIME_OF_DAY } from './dates.js';
import { originOf, parseDayNumber, refuseUnsettledOrigin } from './day-numbers.js';
import type { CellReader, Field } from './field.js';
import { isMissing, isMissingAmongNumbers, saysUnknown } from './missing.js';
import type { PartialDate } from './partial-dates.js';
import { DECIMAL_YEAR, financialYearOf, fractionsAre, parsePartialDate } from './partial-dates.js';
import type { Spelling } from './survey.js';

/** Marks a cell that is neither a date nor missing. */
const NOT_A_DATE = -1_000_000;
/** More than there are days in a century. */
const MANY_SPELLINGS = 40_000;

/** A column of dates in SQL. Each expression is NULL where the cell is missing or invalid. */
export interface DateColumn extends Column {
  fields: Field[];
  /** Days since 1970: for a partial date its middle, and for a decimal year with a fraction. */
  day: string;
  /** The first and the last day that the cell can mean. */
  first: string;
  last: string;
  /** How many months it spans: 0 unless it is partial. */
  months: string;
  /** For a partial date or a decimal year, its place in years. Absent if the column has neither. */
  year?: string;
  /** True where a word says that the date is not known. Absent if none does. */
  isUnknown?: string;
}

/** Most dates are ISO, and SQL reads those itself. All others are listed, and read here once each. */
function isoDay({ sql: cell }: Column, missing: string[]): string {
  const day = `(CASE WHEN ${cell} LIKE '____-__-__' OR ${cell} LIKE '____-__-_____:__%' THEN TRY_CAST(${cell}[:10] AS DATE) END - DATE '1970-01-01')::INTEGER`;
  const isWanted = [
    `${cell} >= '${REAL_YEARS.first}' AND ${cell} < '${REAL_YEARS.last + 1}'`,
    // DuckDB would make a join of NOT IN, and take every row through it.
    ...[...STAND_IN_DATES, ...missing].map((date) => `${cell}[:10] <> ${literal(date)}`),
  ];
  // No stand-in is this late, so a bare date of our own times needs no other test.
  const isUsual = `${cell} >= '1901' AND ${cell} < '${REAL_YEARS.last + 1}' AND ${cell} LIKE '____-__-__'`;
  const usual =
    missing.length > 0 ? '' : `WHEN ${isUsual} THEN (TRY_CAST(${cell} AS DATE) - DATE '1970-01-01')::INTEGER`;
  return `CASE ${usual} WHEN ${isWanted.join(' AND ')} THEN ${day} END`;
}

const isDecimalYear = ({ sql }: Column) => `regexp_full_match(${sql}, ' *${DECIMAL_YEAR} *')`;
const withoutTime = ({ sql }: Column) =>
  `regexp_replace(regexp_replace(${sql}, ${literal(TIME_OF_DAY)}, '\\1'), '^([0-9]{5})[.][0-9]+$', '\\1')`;

async function hasDecimalYears({ survey, reading }: CellReader, column: Column): Promise<boolean> {
  if (reading.dateFormat !== undefined) return /decimal/i.test(reading.dateFormat);
  const filter = `CASE WHEN contains(${column.sql}, '.') OR contains(${column.sql}, ',') THEN regexp_matches(${column.sql}[5:6], '[.,]') END`;
  const sample = await survey.ask({ column, filter: `(${filter}) AND ${isDecimalYear(column)}`, sample: 2000 });
  const kind = fractionsAre(sample.map(({ text }) => text));
  if (kind !== 'unclear') return kind === 'decimal years';
  return refuse(
    'ambiguous dates',
    `these could be decimal years, or years and months (first at line ${sample[0].line}).`,
    'Say which in the source:  dateFormat: decimal year  or  dateFormat: YYYY.MM',
    inColumn(column.header),
  );
}

/** The cells that SQL cannot read by itself, without their times of day. Few columns need a second look, for decimal years. */
async function surveyDates(file: CellReader, column: Column): Promise<{ spellings: Spelling[]; isDecimal: boolean }> {
  const { dates } = file.reading.missing;
  const notIso = { column, value: withoutTime(column), filter: `${isoDay(column, dates)} IS NULL` };
  const first = await file.survey.ask({ ...notIso, most: MANY_SPELLINGS });
  const isWhole = first.length < MANY_SPELLINGS;
  const mayBeDecimal =
    !isWhole || file.reading.dateFormat !== undefined || first.some(({ text }) => /^ *\d{4}[.,]/.test(text));
  const isDecimal = mayBeDecimal && (await hasDecimalYears(file, column));
  const filter = isDecimal ? `${notIso.filter} AND ${decimalYear(column, dates)} IS NULL` : notIso.filter;
  const spellings = isWhole && !isDecimal ? first : await file.survey.ask({ ...notIso, filter });
  return { spellings: spellings.filter(({ text }) => !isMissing(text, dates)), isDecimal };
}

/** In a column of decimal years, a whole number is one too. */
function decimalYear({ sql }: Column, missing: string[]): string {
  const number = `TRY_CAST(replace(${sql}, ',', '.') AS DOUBLE)`;
  const isWanted = [
    `${number} >= ${REAL_YEARS.first} AND ${number} < ${REAL_YEARS.last + 1}`,
    ...missing.map((code) => `trim(${sql}) <> ${literal(code)}`),
  ];
  return `CASE WHEN ${isWanted.join(' AND ')} THEN ${number} END`;
}

/** As {@link dayOfDecimalYear}. */
function dayOfYear(year: string): string {
  const newYear = (offset: number) => `(make_date(floor(${year})::INTEGER + ${offset}, 1, 1) - DATE '1970-01-01')`;
  return `(${newYear(0)} + (${year} - floor(${year})) * (${newYear(1)} - ${newYear(0)}))`;
}

function dateColumn(
  file: CellReader,
  column: Column,
  spellings: Spelling[],
  order: DateOrder,
  isDecimal: boolean,
): DateColumn {
  const { dateFormat, yearStarts, missing } = file.reading;
  // A workbook knows which of a spreadsheet's two origins it has.
  const origin = /excel/i.test(dateFormat ?? '') && file.sheet.from1904 ? undefined : originOf(dateFormat);
  const days = new Map<string, number>();
  const partial = new Map<string, PartialDate>();
  for (const { text } of spellings) {
    const day =
      (origin === undefined ? undefined : parseDayNumber(text, origin)) ?? parseDate(text, order, file.sheet.from1904);
    const part = day === undefined ? parsePartialDate(text, yearStarts) : undefined;
    if (part) partial.set(text, part);
    days.set(text, day ?? part?.first ?? NOT_A_DATE);
  }
  const name = `day_${column.sql}`;
  const decimal = decimalYear(column, missing.dates);
  const readings = [
    isoDay(column, missing.dates),
    ...(isDecimal ? [dayOfYear(`(${decimal})`)] : []),
    lookup(withoutTime(column), days, 'INTEGER'),
  ];
  const check = {
    where: inColumn(column.header),
    kind: 'invalid date',
    condition: `${name} = ${NOT_A_DATE}`,
    cause: `this is not a date${dateFormat ? ` in the format ${dateFormat}` : ''}`,
    remedy: 'Correct it, set "dateFormat", or list it under "missing" if it stands for no date.',
    concerns: 'time' as const,
  };
  const fields = [{ name, sql: `coalesce(${readings.join(', ')})`, checks: [check] }];
  const day = `nullif(${name}, ${NOT_A_DATE})`;
  if (partial.size === 0 && !isDecimal) return { ...column, fields, day, first: day, last: day, months: '0' };

  const ofPartial = (value: (date: PartialDate) => number) =>
    lookup(withoutTime(column), new Map([...partial].map(([text, date]) => [text, value(date)])), 'DOUBLE');
  const more = `more_days_${column.sql}`;
  const year = `year_${column.sql}`;
  fields.push(
    { name: more, sql: `coalesce(${ofPartial(({ first, last }) => last - first)}, 0)`, checks: [] },
    { name: year, sql: `coalesce(${ofPartial((date) => date.year)}, ${isDecimal ? decimal : 'NULL'})`, checks: [] },
  );
  return {
    ...column,
    fields,
    day: `(${day} + ${more} / 2)`,
    first: `floor(${day})`,
    last: `floor(${day} + ${more})`,
    months: `round(${more} / 30)`,
    year,
  };
}

/** 2008-09 alone is a month. Several such, and nothing else, are financial years. */
function refuseFinancialYears(column: Column, dates: Spelling[]): void {
  const years = dates.filter(({ text }) => financialYearOf(text) !== undefined);
  const areNoMonths = years.some(({ text }) => !parsePartialDate(text));
  if (areNoMonths ? years.length <= dates.length / 2 : years.length < Math.max(2, dates.length)) return;
  refuse(
    'ambiguous dates',
    `these look like financial years (first at line ${years[0].line}), and nothing says when such a year begins.`,
    `Give its month and day in the source, as in  yearStarts: 04-01${areNoMonths ? '' : '  If they are months:  dateFormat: YYYY-MM'}`,
    inColumn(column.header),
  );
}

/** Reads date columns together, as one can prove the order of day and month for another. */
export async function dateColumns(file: CellReader, wanted: Column[]): Promise<(column: Column) => DateColumn> {
  const { dateFormat, yearStarts } = file.reading;
  const columns = [...new Map(wanted.map((column) => [column.sql, column])).values()];
  const surveyed = await together(columns.map((column) => surveyDates(file, column)));
  const given = surveyed.map(({ spellings }) => spellings.filter(({ text }) => !isMissingAmongNumbers(text)));
  for (const [i, column] of columns.entries()) {
    refuseHalfSwapped(column, given[i], file.sheet.from1904);
    if (originOf(dateFormat) === undefined) refuseUnsettledOrigin(file, column, given[i]);
    if (yearStarts === undefined && dateFormat === undefined) refuseFinancialYears(column, given[i]);
  }
  const declared = dateFormat === undefined ? undefined : orderOf(dateFormat);
  const ofFile = declared ? [] : possibleOrders(given.flat().map(({ text }) => text));
  const read = columns.map((column, i): DateColumn => {
    const unknown = surveyed[i].spellings.filter(({ text }) => saysUnknown(text)).map(({ text }) => literal(text));
    return {
      ...dateColumn(file, column, given[i], declared ?? proveOrder(column, given[i], ofFile), surveyed[i].isDecimal),
      isUnknown: unknown.length > 0 ? `${column.sql} IN (${unknown.join(', ')})` : undefined,
    };
  });
  return ({ sql }) => read[columns.findIndex((column) => column.sql === sql)];
}

/** The days from one date to another. Two partial dates, or two decimal years, are subtracted in their own terms. */
export function daysBetween(start: DateColumn, end: DateColumn): string {
  const inDays = `${end.day} - ${start.day}`;
  if (!start.year && !end.year) return `(${inDays})`;
  const inYears = `CASE WHEN ${start.months} = ${end.months} THEN round((${end.year ?? 'NULL'} - ${start.year ?? 'NULL'}) * 365.25, 8) END`;
  const days = `coalesce(${inYears}, ${inDays})`;
  // The middle of a month can come before a day in that month.
  return `(CASE WHEN ${days} < 0 AND ${start.months} <> ${end.months} AND ${end.last} >= ${start.first} THEN 0 ELSE ${days} END)`;
}
