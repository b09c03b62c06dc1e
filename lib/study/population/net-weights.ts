import type { LifeTable } from '../../../schemas/life-table.js';
import { DAYS_IN } from '../../basics/days.js';
import { InputError } from '../../basics/errors.js';
import { abridge, unitKey } from '../../basics/text.js';
import { withRowsAt } from '../../stats/curves/common-background.js';
import { lastTime } from '../../stats/curves/life-table.js';
import type { Histories } from '../../stats/curves/tabulate.js';
import { countUpTo } from '../../stats/numerics/vectors.js';
import type { MortalityRates, Population } from './life-table.js';
import { AGES } from './life-table.js';

// Pohar Perme's weights, for patients who grow older and move through the calendar's years as they are followed.

/** Weights are exact at each patient's entry and exit and at this spacing in years, and linear between. */
const KNOT_YEARS = 0.5;
/** No weight grows past this, so that sums keep their precision. The check of old patients objects long before. */
const LARGEST_WEIGHT = 1e6;
const DAYS_IN_CALENDAR_YEAR = 365.2425;
/** About two days. */
const YEAR_SLACK = 0.005;

/** Who a cell's patients are when their clock starts. */
export interface Demographics {
  age: ArrayLike<number>;
  /** Days since 1970. */
  day: ArrayLike<number>;
  /** A place in `sexes`. */
  sex: ArrayLike<number>;
  sexes: string[];
}

/** A population, and a unit with all of its keys that is to be found in it. */
export interface UnitPopulation {
  population: Population;
  unit: { name: string; keys: string[] };
  unitDays: number;
  /** The study's `conditionOn`. */
  landmark?: number;
}

function refuseGap({ population, unit }: UnitPopulation, lacking: string, remedy: string): never {
  const cause = `it has no ${lacking}, which patients of ${unit.name} need.`;
  throw new InputError({ where: population.name, kind: 'gap in the life table', cause, remedy });
}

function ratesFor(setting: UnitPopulation, sex: string): MortalityRates {
  const { population, unit } = setting;
  const keys = [unitKey(unit.name), ...unit.keys];
  const own = population.tables.filter((table) => table.unit && keys.includes(table.unit));
  const tables = own.length > 0 ? own : population.tables.filter((table) => !table.unit);
  if (tables.length === 0)
    refuseGap(setting, `rows for the unit "${unit.name}"`, 'Add them, or give its other names under "units".');
  return (
    tables.find((table) => table.sex === sex) ??
    refuseGap(
      setting,
      `rows for the sex "${sex}"`,
      `It has: ${abridge(tables.map((table) => table.sex))}. Say what the codes mean, in the source or the life table:  values: { sex: { male: [?], female: [?] } }`,
    )
  );
}

/** Where one patient's weight is worked out: at their entry, at each knot, and at their exit. It is reused for every patient. */
interface Path {
  length: number;
  time: Float64Array;
  row: Int32Array;
  weight: Float64Array;
}

/** Fills in 1 / expected survival along a path. `years` is the length of the study's time unit. */
function weighPath(
  path: Path,
  table: MortalityRates,
  startAge: number,
  startYear: number,
  years: number,
  setting: UnitPopulation,
): void {
  const { rates, firstYear, lastYear } = table;
  let age = Math.floor(startAge);
  let year = Math.floor(startYear);
  // A day at the turn of the year may fall on either side of it.
  if (year === firstYear - 1 && startYear > firstYear - YEAR_SLACK) year++;
  let hazard = 0;
  let now = 0;
  for (let k = 0; k < path.length; k++) {
    for (const end = path.time[k] * years; now < end; ) {
      const rate = rates[(Math.min(year, lastYear) - firstYear) * AGES + Math.min(age, AGES - 1)];
      if (!(rate >= 0))
        refuseGap(
          setting,
          `rate for the sex "${table.sex}" at age ${age} in ${year}`,
          'Add it. Write a last age that stands for all above it with a +, as in 80+.',
        );
      const birthday = age + 1 - startAge;
      const newYear = year + 1 - startYear;
      const until = Math.min(end, birthday, newYear);
      hazard += rate * (until - now);
      now = until;
      if (until === birthday) age++;
      if (until === newYear) year++;
    }
    path.weight[k] = Math.min(LARGEST_WEIGHT, Math.exp(hazard));
  }
}

/** Adds one patient to the sums of the weights and of their squares. */
function addPath({ length, time, row, weight }: Path, own: number, net: Float64Array, squares: Float64Array): void {
  let last = 0;
  let lastOfSquares = 0;
  for (let k = 0; k < length; k++) {
    const slope = k + 1 < length ? (own * (weight[k + 1] - weight[k])) / (time[k + 1] - time[k]) : 0;
    const ofSquares = k + 1 < length ? slope * own * (weight[k + 1] + weight[k]) : 0;
    net[row[k]] += slope - last;
    squares[row[k]] += ofSquares - lastOfSquares;
    last = slope;
    lastOfSquares = ofSquares;
  }
}

function emptySums(rows: number, hasEntry: boolean) {
  const column = () => new Float64Array(rows);
  return { events: column(), censored: column(), growth: column(), entered: hasEntry ? column() : undefined };
}

/** A cell's life table with the sums that net survival needs. `carriedFrom` is set if a table's last year stood in for later ones. */
export function withNetWeights(
  given: LifeTable,
  histories: Histories,
  people: Demographics,
  setting: UnitPopulation,
): { table: LifeTable; carriedFrom?: number } {
  const years = setting.unitDays / DAYS_IN.years;
  const landmark = (setting.landmark ?? 0) * years;
  const spacing = KNOT_YEARS / years;
  const knots = Float64Array.from({ length: Math.ceil(lastTime(given) / spacing) + 1 }, (_, k) => k * spacing);
  const table = withRowsAt(given, knots);
  const rowAt = (time: number) => countUpTo(table.time, time) - 1;
  const knotRows = Int32Array.from(knots, rowAt);
  const [net, netSquares] = [1, 2].map(() => emptySums(table.time.length, Boolean(histories.entry)));
  const tables: MortalityRates[] = [];
  const most = knots.length + 2;
  const path = { length: 0, time: new Float64Array(most), row: new Int32Array(most), weight: new Float64Array(most) };
  const pass = (time: number, row: number) => {
    path.time[path.length] = time;
    path.row[path.length++] = row;
  };
  const count = (column: 'events' | 'censored' | 'entered', place: number, own: number) => {
    const weight = own * path.weight[place];
    const [sums, squares] = [net[column], netSquares[column]];
    if (sums) sums[path.row[place]] += weight;
    if (squares) squares[path.row[place]] += weight * weight;
  };
  let carriedFrom: number | undefined;

  for (let i = 0; i < histories.time.length; i++) {
    const own = histories.weight?.[i] ?? 1;
    if (!(own > 0)) continue;
    const sex = people.sex[i];
    tables[sex] ??= ratesFor(setting, people.sexes[sex]);
    const year = 1970 + people.day[i] / DAYS_IN_CALENDAR_YEAR + landmark;
    const exit = histories.time[i];
    const entry = histories.entry?.[i] ?? 0;
    path.length = 0;
    pass(entry, entry > 0 ? rowAt(entry) : 0);
    for (let knot = Math.floor(entry / spacing); knot < knots.length && knots[knot] < exit; knot++)
      if (knots[knot] > entry) pass(knots[knot], knotRows[knot]);
    if (exit > entry) pass(exit, rowAt(exit));
    weighPath(path, tables[sex], people.age[i] + landmark, year, years, setting);
    addPath(path, own, net.growth, netSquares.growth);
    if (entry > 0) count('entered', 0, own);
    count(histories.event[i] > 0 ? 'events' : 'censored', path.length - 1, own);
    if (year + exit * years > tables[sex].lastYear + 1 + YEAR_SLACK) carriedFrom = tables[sex].lastYear;
  }
  return { table: { ...table, net, netSquares }, carriedFrom };
}

/** What a user should know of how the population's life table was used. */
export function populationWarnings(
  { name, notes }: Pick<Population, 'name' | 'notes'>,
  cells: { carriedFrom?: number }[],
): string[] {
  const years = [...new Set(cells.flatMap(({ carriedFrom }) => carriedFrom ?? []))].sort();
  const carried = `${name}: follow-up goes on after its last year, ${abridge(years)}, whose rates are carried forward.`;
  return years.length > 0 ? [...notes, carried] : notes;
}
