import { isRealYear } from '../../basics/days.js';
import { InputError } from '../../basics/errors.js';
import { groupBy } from '../../basics/groups.js';
import { fold, unitKey } from '../../basics/text.js';

// A population's life table, from its rows as they were written to a death rate for each sex, year and age.

/** One row. `age` and `year` may be ranges, and exactly one of the last two is given. NaN is a missing value. */
export interface MortalityRow {
  /** Its file and line, or its place in a list. */
  where: string;
  unit?: string;
  sex: string;
  age: string;
  year: string;
  rate?: number;
  probability?: number;
}

/** Deaths a person-year, for one sex of one population. NaN where the table has a gap. */
export interface MortalityRates {
  /** The key of its unit. With none, it serves every unit that has no table of its own. */
  unit?: string;
  sex: string;
  firstYear: number;
  lastYear: number;
  /** A row of {@link AGES} for each year. */
  rates: Float64Array;
}

export interface Population {
  /** For messages. */
  name: string;
  tables: MortalityRates[];
  notes: string[];
}

/** Whoever is older has the rate of the last of these. */
export const AGES = 126;
/** A last age with no + is taken to stand for all above it only from here on. */
const LEAST_OPEN_AGE = 85;
/** From this age on, a table may have no value for want of people, and the age before stands in. */
const SPARSE_AGE = 100;

interface Range {
  first: number;
  last: number;
}

type Entry = MortalityRow & { ages: Range; years: Range };

function refuse(where: string, cause: string, remedy: string): never {
  throw new InputError({ where, kind: 'unusable life table', cause, remedy });
}

function rangeOf(given: string): Range | undefined {
  const text = fold(given).replace(/\s|years?|\.0+$/g, '');
  const [, under] = /^<(\d+)$/.exec(text) ?? [];
  const [, over] = /^(?:>=|≥)(\d+)$/.exec(text) ?? /^(\d+)(?:\+|andover|orolder)$/.exec(text) ?? [];
  const [, first, last = first] = /^(\d+)(?:(?:-|–|to)(\d+))?$/.exec(text) ?? [];
  if (under) return { first: 0, last: Number(under) - 1 };
  if (over) return { first: Number(over), last: AGES - 1 };
  return Number(first) <= Number(last) ? { first: Number(first), last: Number(last) } : undefined;
}

function entryOf(row: MortalityRow, ranges: Map<string, Range | undefined>): Entry {
  const ages = ranges.get(row.age);
  const years = ranges.get(row.year);
  if (!ages || ages.first >= AGES) refuse(row.where, 'its age cannot be read.', 'Write it as 67, 65-69 or 85+.');
  if (!years || !isRealYear(years.first) || !isRealYear(years.last))
    refuse(row.where, 'its year cannot be read.', 'Write it as 2014, or 2010-2014.');
  if (Number(row.rate ?? row.probability) < 0 || Number(row.probability) > 1)
    refuse(row.where, 'its rate is negative, or its probability is not from 0 to 1.', 'Correct it.');
  return { ...row, ages: { first: ages.first, last: Math.min(ages.last, AGES - 1) }, years };
}

/** Bare ages 0, 1, 5, 10… are where groups begin, and the last stands for all above it. */
function widenAges(entries: Entry[], notes: Set<string>): void {
  const starts = [...new Set(entries.map(({ ages }) => ages.first))].sort((a, b) => a - b);
  const oldest = starts[starts.length - 1];
  const isAbridged = starts.every((age, i) => age === 1 || (age % 5 === 0 && age - (starts[i - 1] ?? age) <= 5));
  for (const { ages } of entries) {
    if (isAbridged && ages.first === ages.last) ages.last = (starts.find((age) => age > ages.first) ?? oldest + 1) - 1;
    if (ages.first < oldest || ages.last < LEAST_OPEN_AGE || ages.last === AGES - 1) continue;
    if (ages.last < SPARSE_AGE - 1) notes.add(`its last age, ${oldest}, is taken to stand for all above it.`);
    ages.last = AGES - 1;
  }
}

/** Everyone dies in an open age group. So if its probability is 1, the table's are over whole groups, and if not, a year's. */
function rateReader(entries: Entry[], notes: Set<string>): (entry: Entry) => number {
  const isOpen = ({ ages }: Entry) => ages.last === AGES - 1;
  const grouped = entries.find((each) => each.rate === undefined && !isOpen(each) && each.ages.last > each.ages.first);
  if (grouped && !entries.some(isOpen))
    refuse(grouped.where, 'its probability could be of dying within a year, or within the age group.', 'Give rates.');
  const areOfGroups = entries.some((entry) => isOpen(entry) && entry.probability === 1);
  if (grouped)
    notes.add(`its probabilities are read as those of dying within ${areOfGroups ? 'each age group' : 'a year'}.`);
  return ({ rate, probability = Number.NaN, ages }) =>
    rate ?? -Math.log1p(-probability) / (areOfGroups ? ages.last - ages.first + 1 : 1);
}

/** Rates for 1,000 people, rates a day and chances of surviving would each give a wrong curve without a word. */
function checkScale(entries: Entry[], rateOf: (entry: Entry) => number): void {
  const young = entries.find((entry) => entry.ages.first > 0 && entry.ages.last < 80 && rateOf(entry) > 0.7);
  const old = entries.filter((entry) => entry.ages.first >= 80 && rateOf(entry) > 0);
  const remedy =
    'Give deaths a person-year, or the probability of dying. For a chance of surviving:  columns: { survival: … }';
  if (young) refuse(young.where, 'it says that most people of this age die within a year.', remedy);
  if (old.length > 0 && old.every((entry) => rateOf(entry) < 0.004))
    refuse(old[0].where, 'its rates at 80 and over are too low to be those of a year.', remedy);
}

function ratesOf(entries: Entry[], notes: Set<string>): MortalityRates {
  widenAges(entries, notes);
  const rateOf = rateReader(entries, notes);
  checkScale(entries, rateOf);
  const firstYear = entries.reduce((least, { years }) => Math.min(least, years.first), Number.POSITIVE_INFINITY);
  const lastYear = entries.reduce((most, { years }) => Math.max(most, years.last), firstYear);
  const rates = new Float64Array((lastYear - firstYear + 1) * AGES).fill(Number.NaN);
  const isFilled = new Uint8Array(rates.length);
  for (const entry of entries.toSorted((a, b) => a.ages.first - b.ages.first)) {
    const { ages, years, where, sex } = entry;
    const rate = rateOf(entry);
    const isUnknown = rate === Number.POSITIVE_INFINITY || (ages.first >= SPARSE_AGE && !(rate > 0));
    if (isUnknown && ages.first < SPARSE_AGE - 1)
      notes.add(
        'a probability of 1 gives no rate, so the last age group has that of the one before. Rates would be better.',
      );
    for (let year = years.first; year <= years.last; year++) {
      const [from, to] = [ages.first, ages.last + 1].map((age) => (year - firstYear) * AGES + age);
      if (isFilled.subarray(from, to).includes(1))
        refuse(
          where,
          `it gives a second value for the sex "${sex}" at age ${ages.first} in ${year}.`,
          'If the table has several populations, name the column that tells them apart:  columns: { unit: … }  or give each file its  unit',
        );
      isFilled.fill(1, from, to);
      rates.fill(isUnknown ? rates[from - 1] : rate, from, to);
    }
  }
  const [{ unit, sex }] = entries;
  return { unit: unit && unitKey(unit), sex, firstYear, lastYear, rates };
}

/** Throws an {@link InputError} for a row that cannot be right. A gap matters only if a patient falls into it. */
export function populationOf(name: string, rows: MortalityRow[]): Population {
  const notes = new Set<string>();
  const ranges = new Map(
    [...new Set(rows.flatMap(({ age, year }) => [age, year]))].map((text) => [text, rangeOf(text)]),
  );
  const groups = groupBy(
    rows.map((row) => entryOf(row, ranges)),
    ({ unit = '', sex }) => `${unitKey(unit)}\t${sex}`,
  );
  const tables = [...groups.values()].map((entries) => ratesOf(entries, notes));
  return { name, tables, notes: [...notes].map((note) => `${name}: ${note}`) };
}
