import type { BandedRates, Cell, Closing, LifeTable } from '../../../schemas/life-table.js';
import { cellNumber, unitOfCell } from '../../stats/curves/cell-numbers.js';
import { exits, patientCount } from '../../stats/curves/life-table.js';
import { allRows, inOrder } from '../../stats/numerics/ranked-rows.js';
import { ranked } from '../../stats/numerics/ranks.js';
import { sortedUnion, sum } from '../../stats/numerics/vectors.js';

// A registry's follow-up against the calendar. All is counted in whole days, so no sum depends on the order of rows.

/** "Late" is this long before the close. */
const RECENT_DAYS = 183;
/** Whoever was last seen this near the close was followed up to it. */
const GRACE_DAYS = 31;
/** This proportion of a unit's ends, and two more, may be mistyped dates beyond its true close. */
const STRAY_ENDS = 0.002;
const LONGEST_SPAN_DAYS = 2 ** 16 - 2;

/** Band k of follow-up starts on this day. Each is a quarter longer than the last, so they suit any horizon. */
export const BAND_STARTS = sortedUnion([[0], Array.from({ length: 49 }, (_, k) => Math.round(2 ** (k / 3)))]);
const bandOfDay = new Uint8Array(LONGEST_SPAN_DAYS + 2);
for (const [band, day] of BAND_STARTS.entries()) bandOfDay.fill(band, day);

/** Groups of like patients, in any order. Starts are the first and last day that they could be on. */
export interface DatedRows {
  /** As {@link cellNumber} gives it. */
  cell: ArrayLike<number>;
  startFirst: ArrayLike<number>;
  startLast: ArrayLike<number>;
  time: ArrayLike<number>;
  event: ArrayLike<number>;
  entry?: ArrayLike<number>;
  patients: ArrayLike<number>;
}

/** The length of the study's time unit, and the landmark from which its times are counted. */
export interface Clock {
  unitDays: number;
  landmark: number;
}

const inDays = (span: number, { unitDays }: Clock) => Math.min(Math.round(span * unitDays), LONGEST_SPAN_DAYS);

/** Adds up spans of follow-up in bands, at a cost that does not grow with their length. */
class RateCounter {
  private readonly events = new Float64Array(BAND_STARTS.length);
  private readonly ending = new Float64Array(BAND_STARTS.length);
  private readonly partial = new Float64Array(BAND_STARTS.length);

  private reach(day: number, patients: number): void {
    const band = bandOfDay[day];
    this.ending[band] += patients;
    this.partial[band] += patients * (day - BAND_STARTS[band]);
  }

  /** Only a start after day 0 needs to be told. */
  enter(day: number, patients: number): void {
    this.reach(day, -patients);
  }

  /** The last day counts in full, so that an event on day 0 has some time at risk. */
  leave(last: number, patients: number, events: number): void {
    this.reach(last + 1, patients);
    this.events[bandOfDay[last]] += events;
  }

  rates(): BandedRates {
    const days = this.partial.slice();
    for (let band = days.length - 2, beyond = 0; band >= 0; band--) {
      beyond += this.ending[band + 1];
      days[band] += beyond * (BAND_STARTS[band + 1] - BAND_STARTS[band]);
    }
    return { events: this.events, days };
  }
}

const straysAmong = (cells: Cell[]) => 2 + STRAY_ENDS * sum(cells.map(({ table }) => patientCount(table)));

/**
 * Follow-up that ends before this day needs no date: it is not recent, and if it is censored it is lost. A cell's
 * longest times show that its unit's data cannot close any sooner. `edges` are the first days of the periods.
 */
export function firstDayNearClose(cells: Cell[], edges: number[], clock: Clock): number {
  const strays = straysAmong(cells);
  const reached = cells.map(({ period, table }) => {
    const leaving = exits(table);
    for (let i = leaving.length - 1, passed = 0; i >= 0; i--) {
      passed += leaving[i];
      if (passed > strays) return edges[period] + inDays(table.time[i], clock);
    }
    return edges[0];
  });
  return Math.max(edges[0], ...reached) - Math.max(RECENT_DAYS, GRACE_DAYS + clock.unitDays);
}

/** The day on which each unit's data close, less the days up to any landmark: its latest end of follow-up, but for a few strays. */
function closesOf(units: Cell[][], { cell, startFirst, time, patients }: DatedRows, clock: Clock): number[] {
  const ends = new Float64Array(time.length);
  for (let i = 0; i < ends.length; i++) ends[i] = startFirst[i] + inDays(time[i], clock);
  const order = inOrder([ranked(ends)], allRows(ends.length));
  const strays = units.map(straysAmong);
  const passed = units.map(() => 0);
  const latest = units.map((): number | undefined => undefined);
  const closes = [...latest];
  for (let place = order.length - 1, open = units.length; place >= 0 && open > 0; place--) {
    const i = order[place];
    const unit = unitOfCell(cell[i]);
    latest[unit] ??= ends[i];
    passed[unit] += patients[i];
    if (passed[unit] <= strays[unit] || closes[unit] !== undefined) continue;
    closes[unit] = ends[i];
    open--;
  }
  return closes.map((close, unit) => close ?? latest[unit] ?? 0);
}

/** What a life table shows without dates. Until its dates say otherwise, every censored patient is lost. */
function undated({ time, events, competing, censored, entered }: LifeTable, clock: Clock) {
  const lost = new Float64Array(BAND_STARTS.length);
  const whole = new RateCounter();
  let hasFractions = false;
  for (let i = 0; i < time.length; i++) {
    const day = inDays(time[i], clock);
    const failed = events[i] + (competing ? competing[i] : 0);
    lost[bandOfDay[day]] += censored[i];
    whole.leave(day, failed + censored[i], failed);
    if (entered) whole.enter(day, entered[i]);
    hasFractions ||= failed + censored[i] > 0 && !Number.isInteger(time[i] + clock.landmark);
  }
  return { lost, whole: whole.rates(), hasFractions };
}

/**
 * The closings of each unit's cells, whose life tables have no weights. `near` must hold at least the patients whose
 * follow-up could reach {@link firstDayNearClose}, again without the days up to any landmark.
 */
export function closingsOf(units: Cell[][], near: DatedRows, clock: Clock): Closing[][] {
  const shift = inDays(clock.landmark, clock);
  const closes = closesOf(units, near, clock);
  const counters = units.map((cells, unit) => {
    const counted = cells.map(({ table }) => undated(table, clock));
    // A time in whole years may have been rounded down by nearly one.
    const grace = GRACE_DAYS + (counted.some(({ hasFractions }) => hasFractions) ? 0 : clock.unitDays);
    return counted.map((own) => ({ ...own, grace, close: closes[unit], recent: new RateCounter() }));
  });
  const byNumber = new Map(
    units.flatMap((cells, unit) => cells.map((cell, c) => [cellNumber(unit, cell), counters[unit][c]])),
  );
  const { cell, startFirst, startLast, time, event, entry, patients } = near;
  for (let i = 0; i < time.length; i++) {
    const own = byNumber.get(cell[i]);
    if (!own) continue;
    const { close } = own;
    const last = inDays(time[i], clock);
    if (event[i] === 0 && startLast[i] + last >= close - own.grace) own.lost[bandOfDay[last]] -= patients[i];
    const from = Math.max(entry ? inDays(entry[i], clock) : 0, close - RECENT_DAYS - startFirst[i]);
    if (from > last) continue;
    own.recent.enter(from, patients[i]);
    own.recent.leave(last, patients[i], event[i] > 0 ? patients[i] : 0);
  }
  return counters.map((cells) =>
    cells.map(({ close, lost, whole, recent }) => ({
      close: close + shift,
      unitDays: clock.unitDays,
      lost,
      whole,
      recent: recent.rates(),
    })),
  );
}
