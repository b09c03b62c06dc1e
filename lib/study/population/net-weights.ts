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

/** One patient's way through a life table. Times are in years from the start of the clock. */
class Life {
  private hazard = 0;
  private time = 0;
  private age: number;
  private year: number;
  private nextBirthday: number;
  private nextYear: number;

  constructor(
    private readonly setting: UnitPopulation,
    private readonly table: MortalityRates,
    age: number,
    year: number,
  ) {
    this.age = Math.floor(age);
    this.year = Math.floor(year);
    this.nextBirthday = this.age + 1 - age;
    this.nextYear = this.year + 1 - year;
  }

  private rate(): number {
    const { rates, firstYear, lastYear, sex } = this.table;
    // A day at the turn of the year may fall on either side of it.
    const year = this.nextYear < 0.005 && this.year < firstYear ? this.year + 1 : this.year;
    const rate = rates[(Math.min(year, lastYear) - firstYear) * AGES + Math.min(this.age, AGES - 1)];
    if (rate >= 0) return rate;
    const lacking = `rate for the sex "${sex}" at age ${this.age} in ${year}`;
    return refuseGap(
      this.setting,
      lacking,
      'Add it. Write a last age that stands for all above it with a +, as in 80+.',
    );
  }

  /** 1 / expected survival, at a time no earlier than the last that was asked for. */
  weightAt(time: number): number {
    while (this.time < time) {
      const until = Math.min(time, this.nextBirthday, this.nextYear);
      this.hazard += this.rate() * (until - this.time);
      this.time = until;
      if (until === this.nextBirthday) {
        this.age++;
        this.nextBirthday++;
      }
      if (until === this.nextYear) {
        this.year++;
        this.nextYear++;
      }
    }
    return Math.min(LARGEST_WEIGHT, Math.exp(this.hazard));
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
  let carriedFrom: number | undefined;

  for (let i = 0; i < histories.time.length; i++) {
    const own = histories.weight?.[i] ?? 1;
    if (!(own > 0)) continue;
    const sex = people.sex[i];
    tables[sex] ??= ratesFor(setting, people.sexes[sex]);
    const year = 1970 + people.day[i] / DAYS_IN_CALENDAR_YEAR + landmark;
    const life = new Life(setting, tables[sex], people.age[i] + landmark, year);
    const exit = histories.time[i];
    let time = histories.entry?.[i] ?? 0;
    let row = time > 0 ? rowAt(time) : 0;
    let weight = own * life.weightAt(time * years);
    if (time > 0 && net.entered && netSquares.entered) {
      net.entered[row] += weight;
      netSquares.entered[row] += weight * weight;
    }
    for (let knot = Math.floor(time / spacing) + 1; time < exit; knot++) {
      const next = Math.min(knots[knot] ?? exit, exit);
      const nextRow = next < exit ? knotRows[knot] : rowAt(exit);
      const nextWeight = own * life.weightAt(next * years);
      const slope = next > time ? (nextWeight - weight) / (next - time) : 0;
      net.growth[row] += slope;
      net.growth[nextRow] -= slope;
      netSquares.growth[row] += slope * (nextWeight + weight);
      netSquares.growth[nextRow] -= slope * (nextWeight + weight);
      time = next;
      row = nextRow;
      weight = nextWeight;
    }
    const column = histories.event[i] > 0 ? 'events' : 'censored';
    net[column][row] += weight;
    netSquares[column][row] += weight * weight;
    if (year + exit * years > tables[sex].lastYear + 1.005) carriedFrom = tables[sex].lastYear;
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
