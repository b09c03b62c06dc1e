import { firstDay } from '../../../schemas/calendar.js';
import { dayNumber, isRealYear, REAL_YEARS, STAND_IN_DATES } from '../../basics/days.js';
import { fold } from '../../basics/text.js';

export const DATE_ORDERS = ['DMY', 'MDY', 'YMD'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
/** As a spreadsheet's long dates begin. Those name their month too. */
const WEEKDAY = /^(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?\b[.,]? *(?=.*[a-z]{3})/;
const HL7_MOMENT = /^(\d{4})(\d\d)(\d\d)[0-2]\d[0-5]\d[0-5]\d([+-]\d{4})?$/;
const MILLISECONDS_IN_DAY = 86_400_000;
/** The spreadsheet serial number of 1 January 1970, in the 1900 and the 1904 date systems. */
const SERIAL_OF_1970 = { 1900: 25_569, 1904: 24_107 };

/**
 * A time of day at the end of a date, as ISO, SAS (12OCT17:00:00:00) and Oracle (12-OCT-17 01.30.00.000 PM) write it.
 * Follow-up is counted in whole days, so it is dropped. The match starts with the date's last digit, which stays.
 */
export const TIME_OF_DAY = '([0-9])([ T:,]+[0-9]{1,2}:[0-9]{2}| [0-9]{2}[.][0-9]{2}[.][0-9]{2}).*$';

export const dayPart = (text: string) => text.replace(new RegExp(TIME_OF_DAY), '$1');

/** The order of the fields in a pattern such as MM/DD/YYYY or %d.%m.%Y. */
export function orderOf(format: string): DateOrder | undefined {
  const letters = [...new Set(format.toUpperCase().replaceAll('B', 'M').match(/[YMD]/g))].join('');
  return DATE_ORDERS.find((order) => order === letters);
}

/** From 1, for an English name or its start. 0 for any other text. */
export function monthNumber(text: string): number {
  return text.length < 3 ? 0 : MONTHS.findIndex((name) => name.startsWith(text)) + 1;
}

const STAND_INS = new Set(STAND_IN_DATES.map(firstDay));

export const fullYear = (twoDigits: string) => Number(twoDigits) + (Number(twoDigits) < 69 ? 2000 : 1900);

function dayOf(year: string, month: number, day: number): number | undefined {
  if (year.length !== 2 && year.length !== 4) return undefined;
  const full = year.length === 4 ? Number(year) : fullYear(year);
  const isReal = isRealYear(full) && month >= 1 && month <= 12 && day >= 1;
  const found = dayNumber(full, month, day);
  return isReal && found < dayNumber(full, month + 1) && !STAND_INS.has(found) ? found : undefined;
}

function fieldsOf(given: string, order: DateOrder): string[] {
  // A spreadsheet takes 07152013 for a number, and drops its first digit.
  const text = /^\d{7}$/.test(given) && order !== 'YMD' ? `0${given}` : given;
  if (!/^\d{8}$/.test(text)) return text.replace(/(\d)(st|nd|rd|th)\b/, '$1').match(/\d+|[a-z]+/g) ?? [];
  return order === 'YMD'
    ? [text.slice(0, 4), text.slice(4, 6), text.slice(6)]
    : [text.slice(0, 2), text.slice(2, 4), text.slice(4)];
}

/** Days since 1970. `order` matters only where the text does not show which field is which. */
export function parseDate(raw: string, order: DateOrder, from1904 = false): number | undefined {
  // pandas writes 20130715 as 20130715.0 in a column that has blanks.
  const text = fold(raw)
    .replace(/^(\d{7,8})\.0$/, '$1')
    .replace(WEEKDAY, '')
    .replace(HL7_MOMENT, '$1-$2-$3');
  if (/^\d{4,5}([.,]\d+)?$/.test(text)) {
    // Numbers that could be years are more likely those than days of 1906.
    const serial = Number.parseInt(text, 10);
    return serial > REAL_YEARS.last && serial < 90_000 ? serial - SERIAL_OF_1970[from1904 ? 1904 : 1900] : undefined;
  }
  // pandas writes a date to JSON as milliseconds since 1970. Only a whole day is taken for one.
  if (/^-?\d{11,13}$/.test(text) && Number(text) % MILLISECONDS_IN_DAY === 0) {
    const day = Number(text) / MILLISECONDS_IN_DAY;
    return isRealYear(new Date(Number(text)).getUTCFullYear()) ? day : undefined;
  }
  const fields = fieldsOf(text, order);
  if (fields.length !== 3) return undefined;
  const named = fields.findIndex((field) => /^[a-z]{3,}$/.test(field));
  const month = (field: string) => (named < 0 ? Number(field) : monthNumber(field));
  const [first, second, third] = fields;
  const shown = /^\d{4}$/.test(first) ? 'YMD' : named === 0 ? 'MDY' : named === 1 && order !== 'YMD' ? 'DMY' : order;
  if (shown === 'YMD')
    return third.length > 2
      ? dayOf(third, named === 1 ? month(second) : 0, Number(first))
      : dayOf(first, month(second), Number(third));
  return shown === 'DMY' ? dayOf(third, month(second), Number(first)) : dayOf(third, month(first), Number(second));
}

/** The orders under which every date makes sense. Text that is no date under any order says nothing. */
export function possibleOrders(texts: readonly string[]): DateOrder[] {
  let orders: DateOrder[] = [...DATE_ORDERS];
  for (const text of texts) {
    // 01-Feb-20 is day first wherever it is written.
    const fitting = /[a-z]{3}/i.test(text) ? [] : DATE_ORDERS.filter((order) => parseDate(text, order) !== undefined);
    if (fitting.length > 0) orders = orders.filter((order) => fitting.includes(order));
  }
  return orders;
}
