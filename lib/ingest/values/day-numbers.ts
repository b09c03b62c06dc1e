import { dayNumber, REAL_YEARS } from '../../basics/days.js';
import { inColumn, refuse } from '../formats/refusal.js';
import type { Column } from './columns.js';
import type { CellReader } from './field.js';
import type { Spelling } from './survey.js';

// Dates that are written as a count of days, from an origin that the number does not show.

/** The day that each program counts from. */
const ORIGINS: Record<string, number> = {
  sas: dayNumber(1960),
  stata: dayNumber(1960),
  r: 0,
  excel: dayNumber(1899, 12, 30),
};

/** Counted from 1960 or 1970, a larger number would lie decades ahead, so it can only be a spreadsheet's. */
const SURELY_SERIAL = 29_000;

export const originOf = (dateFormat = ''): number | undefined => ORIGINS[dateFormat.toLowerCase()];

/** A number as a date, if the source says where its day numbers count from. */
export function parseDayNumber(text: string, origin: number): number | undefined {
  const day =
    origin + Math.floor(/^\s*-?\d{1,6}([.,]\d+)?\s*$/.test(text) ? Number(text.replace(',', '.')) : Number.NaN);
  return day >= dayNumber(REAL_YEARS.first) && day < dayNumber(REAL_YEARS.last + 1) ? day : undefined;
}

/** A workbook settles the origin, and so do numbers that only a spreadsheet could mean. Otherwise the user must. */
export function refuseUnsettledOrigin({ sheet }: CellReader, column: Column, dates: Spelling[]): void {
  const numbers = dates.filter(({ text }) => /^\s*\d{4,5}(\.0*)?\s*$/.test(text) && Number(text) > REAL_YEARS.last);
  const unsettled = numbers.filter(({ text }) => Number(text) < SURELY_SERIAL);
  if (sheet.from1904 !== undefined || unsettled.length <= numbers.length / 2 || numbers.length <= dates.length / 2)
    return;
  refuse(
    'ambiguous dates',
    `these are counts of days, and nothing shows from when (first at line ${unsettled[0].line}). SAS and Stata count from 1960, R from 1970, and a spreadsheet's serials from 1900.`,
    'Say which in the source:  dateFormat: sas  or  stata,  r  or  excel',
    inColumn(column.header),
  );
}
