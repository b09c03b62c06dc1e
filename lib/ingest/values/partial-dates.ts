import type { DaySpan } from '../../basics/days.js';
import { addMonths, dayNumber, isRealYear, monthSpan, yearSpan } from '../../basics/days.js';
import { fold } from '../../basics/text.js';
import { fullYear, monthNumber } from './dates.js';

/** A year with a fraction, as SQL and JavaScript both match it. */
export const DECIMAL_YEAR = '(19|20|21)[0-9]{2}[.,][0-9]+';

/** A date that is known only to the month, the quarter or the year. */
export interface PartialDate extends DaySpan {
  /** Its middle, as a decimal year in which all months are equal. */
  year: number;
  months: 1 | 3 | 12;
}

/** How registries write an unknown day or month. */
const UNKNOWN_PART = /^(00|99|un|unk|uk|nk|xx|xxx)$/;

function yearAndMonth(text: string): [year: string, month?: string] | undefined {
  const packed = /^(\d{4})(\d\d)(00|99)?$/.exec(text);
  const all = packed ? [packed[1], packed[2]] : (text.replace(/^(\d{4})m(?=\d)/, '$1-').match(/\d+|[a-z]+/g) ?? []);
  const year = all.find((field) => /^\d{4}$/.test(field));
  const others = all.filter((field) => field !== year);
  const known = others.filter((field) => !UNKNOWN_PART.test(field));
  // In 2013-00-15 it is the day that is known, and that is no use.
  const isDayOnly = all[0] === year && others.length === 2 && known.length === 1 && known[0] === others[1];
  if (!year || others.length > 2 || known.length > 1) return undefined;
  return [year, isDayOnly ? undefined : known[0]];
}

/** Some whole months, from a day on. */
function spanFrom(year: number, month: number, day: number, months: PartialDate['months']): PartialDate | undefined {
  if (!isRealYear(year)) return undefined;
  const first = dayNumber(year, month, day);
  return { first, last: addMonths(first, months) - 1, year: year + (month - 1 + months / 2) / 12, months };
}

/** The year in which 2012/13, 2012-13 or 2012-2013 begins. */
export function financialYearOf(text: string): number | undefined {
  const [, first, next] = (/^(?:fy ?)?(\d{4}) ?[-/–] ?(\d\d|\d{4})$/.exec(fold(text)) ?? []).map(Number);
  return next === first + 1 || next === (first + 1) % 100 ? first : undefined;
}

/**
 * Reads 2013, 2013-07, 07/2013, 201307, Jul 2013, Jul-13, 2013Q3, 2013-07-UN and the like. `yearStarts` is the month
 * and day on which a financial year begins.
 */
export function parsePartialDate(raw: string, yearStarts?: string): PartialDate | undefined {
  const financial = yearStarts && financialYearOf(raw);
  if (financial) return spanFrom(financial, Number(yearStarts.slice(0, 2)), Number(yearStarts.slice(3)), 12);
  const quarter =
    /^(?<year>\d{4})[ /-]?q(?<part>[1-4])$/.exec(fold(raw)) ?? /^q(?<part>[1-4])[ /-]?(?<year>\d{4})$/.exec(fold(raw));
  if (quarter) return spanFrom(Number(quarter.groups?.year), 3 * Number(quarter.groups?.part) - 2, 1, 3);
  const [, name = '', shortYear] = /^([a-z]{3,9})[ '-]+(\d\d)$/.exec(fold(raw)) ?? [];
  if (monthNumber(name)) return spanFrom(fullYear(shortYear), monthNumber(name), 1, 1);
  const [yearText, monthText] = yearAndMonth(fold(raw).replace(/^(\d{4})[.,]0+$/, '$1')) ?? [];
  const year = Number(yearText);
  if (!isRealYear(year)) return undefined;
  if (monthText === undefined) return { ...yearSpan(year), year: year + 0.5, months: 12 };
  const month = /^\d\d?$/.test(monthText) ? Number(monthText) : monthNumber(monthText);
  return month >= 1 && month <= 12
    ? { ...monthSpan(year, month), year: year + (month - 0.5) / 12, months: 1 }
    : undefined;
}

/** What numbers such as 2003.05 are. `unclear` if every fraction could be a month. */
export function fractionsAre(texts: string[]): 'whole years' | 'decimal years' | 'unclear' {
  const fractions = texts.map((text) => text.trim().slice(5)).filter((fraction) => Number(fraction) > 0);
  if (fractions.length === 0) return 'whole years';
  return fractions.every((fraction) => /^(0[1-9]|1[012]?)$/.test(fraction)) ? 'unclear' : 'decimal years';
}
