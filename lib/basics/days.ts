/** Dates are whole days since 1970, with no time zone. */

const DAY = 86_400_000;

export const DAYS_IN = { days: 1, weeks: 7, months: 365.25 / 12, years: 365.25 } as const;

/** A month counts from 1. One past 12, or a day past the month's end, rolls over. */
export function dayNumber(year: number, month = 1, day = 1): number {
  return Date.UTC(year, month - 1, day) / DAY;
}

export function isoDate(day: number): string {
  return new Date(day * DAY).toISOString().slice(0, 10);
}

/** The same day of a later month, or that month's last day. */
export function addMonths(day: number, months: number): number {
  const [year, month, date] = isoDate(day).split('-').map(Number);
  return Math.min(dayNumber(year, month + months, date), dayNumber(year, month + months + 1, 0));
}

/** The days that a date stands for: one, or a whole month or year. */
export interface DaySpan {
  first: number;
  last: number;
}

export function monthSpan(year: number, month: number): DaySpan {
  return { first: dayNumber(year, month), last: dayNumber(year, month + 1, 0) };
}

export function yearSpan(year: number): DaySpan {
  return { first: dayNumber(year), last: dayNumber(year, 12, 31) };
}

/** The day, with its fraction, of a year such as 2003.25. */
export function dayOfDecimalYear(year: number): number {
  const { first, last } = yearSpan(Math.floor(year));
  return first + (year - Math.floor(year)) * (last + 1 - first);
}

/** Reads 2013, 2013-07 or 2013-07-01. */
export function isoSpan(text: string): DaySpan | undefined {
  const [, year, month, day] = (/^([12]\d{3})(?:-(\d\d)(?:-(\d\d))?)?$/.exec(text) ?? []).map(Number);
  if (!year) return undefined;
  const exact = dayNumber(year, month, day);
  const span = day ? { first: exact, last: exact } : month ? monthSpan(year, month) : yearSpan(year);
  return isoDate(span.first).startsWith(text) ? span : undefined;
}

/** Years outside these are typing slips, or stand-ins such as 9999-12-31. Old registers and shifted dates lie inside. */
export const REAL_YEARS = { first: 1600, last: 2399 };
/** What spreadsheets and databases write for "no date". */
export const STAND_IN_DATES = ['1601-01-01', '1753-01-01', '1800-01-01', '1899-12-30', '1899-12-31', '1900-01-01'];
export const isRealYear = (year: number) => year >= REAL_YEARS.first && year <= REAL_YEARS.last;
