import { wordsOf } from '../values/code-names.js';
import { isMissing } from '../values/missing.js';
import type { InspectedColumn } from './inspect.js';

export type Role = 'patient' | 'unit' | 'period' | 'treatment' | 'time' | 'event' | 'start' | 'end';

interface Signs {
  /** Words in a header that speak for the role, the strongest first. */
  names: RegExp[];
  /** Orders the columns that no name speaks for, by their values. The lowest comes first, and NaN is no candidate. */
  byValues?(column: InspectedColumn): number;
  /** Words that show a column to be about something else. */
  against?: RegExp;
  fits(column: InspectedColumn): boolean;
}

const codeCount = ({ codes }: InspectedColumn) =>
  codes?.filter(({ text }) => !isMissing(text, [])).length ?? Number.POSITIVE_INFINITY;

export function isDated({ kind, header }: InspectedColumn): boolean {
  return kind === 'date' || (kind === 'serial' && !/\b(id|number|no|zip|code|age)\b/.test(wordsOf(header).join(' ')));
}

const isCoded = (most: number) => (column: InspectedColumn) => codeCount(column) <= most && !isDated(column);
const isMoment = (column: InspectedColumn) => isDated(column) || column.kind === 'year';

const isOfSome = (column: InspectedColumn) => isMoment(column) && column.filled < 0.98;

const SIGNS: Record<Role, Signs> = {
  patient: {
    names: [/\b(patient|subject|u?subjid|mrn|pid|patid|person|participant)\b/, /\b(id|record|case)\b/],
    against: /\b(age|sex|gender|status|site|cent(re|er)|hospital|registry)\b/,
    fits: (column) => codeCount(column) > 4 && column.kind !== 'date',
  },
  unit: {
    names: [
      /\b(country|cent(re|er)|hosp\w*|institution|registry|region|facility|clinic|siteid)\b/,
      /\b(site|state|county|province)\b/,
    ],
    against: /\b(primary|tumou?r|anatomi\w*|cancer|biopsy|metasta\w*|disease|icd\w*|recode|birth|resection|origin)\b/,
    fits: (column) => !isMoment(column),
    // Names before numbers, and many groups before few.
    byValues: (column) =>
      codeCount(column) > 1 && column.codes && column.filled > 0.9
        ? Number(column.kind !== 'text') + 1 / codeCount(column)
        : Number.NaN,
  },
  period: { names: [/\b(period|phase|era|lot)\b/, /\bline\b/], fits: isCoded(6) },
  treatment: {
    names: [/\b(treatment|treated|arm|regimen|trt\w*)\b/, /\b(therapy|drug|rx\w*|group)\b/],
    fits: isCoded(12),
  },
  time: {
    names: [/\b(survival|time|ttf|pfs|os|aval|futime|follow ?up|fu|duration)\b/, /\b(days|weeks|months|years)\b/],
    against: /\b(age|birth|status|event|flag|pack|id|patient|\w*num(ber)?)\b/,
    fits: (column) => column.kind === 'number' && codeCount(column) > 4,
    byValues: (column) => Number(column.codes !== null) + Number(column.filled < 0.9),
  },
  event: {
    names: [/\b(vital|dead|died|death|deceased|event|cnsr|censor\w*|alive|fail\w*)\b/, /\b(status|outcome)\b/],
    against:
      /\b(marital|smok\w*|performance|ecog|menopaus\w*|insur\w*|employ\w*|receptor|her|er|pr|hiv|node|margin|redcap|sex|gender)\b/,
    fits: (column) => isCoded(8)(column) || isOfSome(column),
    // Codes such as 0 and 1, and then a date that only some patients have.
    byValues: (column) =>
      isOfSome(column)
        ? 9
        : column.kind === 'number' && codeCount(column) > 1 && codeCount(column) < 4
          ? codeCount(column)
          : Number.NaN,
  },
  start: {
    names: [/\b(diagnos\w*|dx|start\w*|index|random\w*|incidence|enrol\w*|admi\w*|onset)\b/],
    // Every patient has one, and it comes first.
    byValues: (column) => (isOfSome(column) ? 1e4 : 0) + (column.years?.mean ?? 3000),
    against: /\b(birth|born|dob|dobth|death|died|last|end|exit|follow|fu)\b/,
    fits: isMoment,
  },
  end: {
    names: [/\b(last|contact|end|exit|follow|fu|seen)\b/, /\b(death|died|dod|event)\b/],
    byValues: (column) => (isOfSome(column) ? 1e4 : 0) - (column.years?.mean ?? 0),
    against: /\b(birth|born|dob|dobth|diagnos\w*|dx|start\w*|index|random\w*)\b/,
    fits: isMoment,
  },
};

/** Dates this many years before all others are births, whatever they are called. */
const YEARS_TO_BIRTH = 15;

function isBirth({ years }: InspectedColumn, columns: InspectedColumn[]): boolean {
  const others = columns.flatMap((other) => (other.years && other.years !== years ? other.years.mean : []));
  return years !== undefined && others.length > 0 && Math.min(...others) - years.mean > YEARS_TO_BIRTH;
}

/** The columns whose names speak for a role, the likeliest first. */
export function namedFor(role: Role, columns: InspectedColumn[]): InspectedColumn[] {
  const rank = ({ header }: InspectedColumn) =>
    SIGNS[role].names.findIndex((name) => name.test(wordsOf(header).join(' ')));
  // A status comes before a date that could stand for one.
  const order = (column: InspectedColumn) =>
    rank(column) + (role === 'event' && isMoment(column) ? SIGNS.event.names.length : 0);
  return fitting(role, columns)
    .filter((column) => rank(column) >= 0)
    .sort((a, b) => order(a) - order(b));
}

function fitting(role: Role, columns: InspectedColumn[]): InspectedColumn[] {
  const { against, fits } = SIGNS[role];
  return columns.filter(
    (column) =>
      column.kind !== 'empty' &&
      fits(column) &&
      !against?.test(wordsOf(column.header).join(' ')) &&
      !isBirth(column, columns),
  );
}

/** The columns that could play a role: first by their names, then by their values. None is ever chosen. */
export function candidatesFor(role: Role, columns: InspectedColumn[]): InspectedColumn[] {
  const named = namedFor(role, columns);
  const { byValues = () => Number.NaN } = SIGNS[role];
  const others = fitting(role, columns).filter((column) => !named.includes(column) && !Number.isNaN(byValues(column)));
  // Beside a name, a guess from the values is noise, but for dates, which are few.
  const areWanted = named.length === 0 || role === 'start' || role === 'end';
  return [...named, ...(areWanted ? others.sort((a, b) => byValues(a) - byValues(b)) : [])];
}
