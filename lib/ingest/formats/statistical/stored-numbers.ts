import { dayNumber } from '../../../basics/days.js';

/** Writes a stored number as the text that it stands for. */
export type Spell = (value: number) => string;

const SECONDS_IN_DAY = 86_400;

export const DAY_OF_1960 = dayNumber(1960);

/** A moment outside the years 0 to 9999 is written as no date or number is, and so is refused where it is used. */
function moment(seconds: number, length: number): string {
  const date = new Date(Math.round(seconds * 1000));
  const year = date.getUTCFullYear();
  return year >= 0 && year <= 9999 ? date.toISOString().slice(0, length).replace('T', ' ') : 'out of range';
}

/** For a count since `firstDay`, of which `perDay` make a day. */
export function asDate(firstDay: number, perDay = 1): Spell {
  return (value) => moment((firstDay + Math.floor(value / perDay)) * SECONDS_IN_DAY, 10);
}

/** A date that is shown only to the month, the quarter or the year says no more than that. */
export function toThe(part: 'month' | 'quarter' | 'year', spell: Spell): Spell {
  return (value) => {
    const [year, month] = spell(value).split('-');
    if (month === undefined || part === 'year') return year;
    return part === 'month' ? `${year}-${month}` : `${year}Q${Math.ceil(Number(month) / 3)}`;
  };
}

export function asDateTime(firstDay: number, perDay = SECONDS_IN_DAY): Spell {
  return (value) => moment(firstDay * SECONDS_IN_DAY + value * (SECONDS_IN_DAY / perDay), 19);
}

/** Seconds as hours, minutes and seconds, so that they are never taken for days. */
export const asClock: Spell = (value) => {
  const seconds = Math.floor(Math.abs(value));
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  return (value < 0 ? '-' : '') + parts.map((part) => String(part).padStart(2, '0')).join(':');
};

const SAS_DATE_TIME =
  /^(DATETIME|DATEAMPM|MDYAMPM|DT[A-Z]+|[BE]8601(D[NTXZ]|LX)|IS8601D[NTZ]|NLDATM[A-Z]*|[A-Z]{3}DFDT)$/;
const SAS_DATE =
  /^(DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|YEAR|JULIAN|WEEKDAT[EX]|WORDDAT[EX]|MINGUO|NENGO|([BE]|IS)8601DA|NLDATE[A-Z]*|[A-Z]{3}DF(DD|DE|MY|WDX|WKX))$/;
const SAS_TIME = /^(TIME|TIMEAMPM|TOD|HHMM|MMSS|HOUR|([BE]|IS)8601T[MZ]|NLTIME)$/;

/** In SAS a date is a number, and only its format tells it from any other. */
export function sasSpelling(format: string): Spell {
  const name = format.toUpperCase().replace(/\d*\.\d*$|(?<=[A-Z])\d+$/, '');
  if (SAS_DATE_TIME.test(name)) return asDateTime(DAY_OF_1960);
  if (SAS_DATE.test(name)) return asDate(DAY_OF_1960);
  return SAS_TIME.test(name) ? asClock : String;
}
