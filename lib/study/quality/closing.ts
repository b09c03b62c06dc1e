import type { BandedRates, CellKey, Closing } from '../../../schemas/life-table.js';
import { ARMS } from '../../../schemas/life-table.js';
import { LIMITS } from '../../../schemas/limits.js';
import { sortedUnion, sum } from '../../stats/numerics/vectors.js';

// A registry's follow-up against the calendar. All is counted in whole days, so no sum depends on the order of rows.

/** "Late" is this long before the close. */
export const RECENT_DAYS = 183;
/** Whoever was last seen this near the close was followed up to it. */
const GRACE_DAYS = 31;
/** This proportion of a unit's ends, and two more, may be mistyped dates beyond its true close. */
const STRAY_ENDS = 0.002;
const LONGEST_DAYS = 2 ** 16 - 1;

/** Band k of follow-up starts on this day. Each is a quarter longer than the last, so they suit any horizon. */
export const BAND_STARTS = sortedUnion([[0], Array.from({ length: 49 }, (_, k) => Math.round(2 ** (k / 3)))]);
const bandOfDay = new Uint8Array(LONGEST_DAYS + 1);
for (const [band, day] of BAND_STARTS.entries()) bandOfDay.fill(band, day);

/** A site's patients, in any order. Starts are the first and last day that they could be on. */
export interface DatedRows {
  unit: ArrayLike<number>;
  /** Numbers each patient's cell, among all of the site's. */
  cell: ArrayLike<number>;
  startFirst: ArrayLike<number>;
  startLast: ArrayLike<number>;
  time: ArrayLike<number>;
  event: ArrayLike<number>;
  entry?: ArrayLike<number>;
}

/** Adds up spans of follow-up in bands, at a cost that does not grow with their length. */
class RateCounter {
  private readonly events = new Float64Array(BAND_STARTS.length);
  private readonly ending = new Float64Array(BAND_STARTS.length);
  private readonly partial = new Float64Array(BAND_STARTS.length);

  private reach(day: number, sign: number): void {
    const band = bandOfDay[day];
    this.ending[band] += sign;
    this.partial[band] += sign * (day - BAND_STARTS[band]);
  }

  /** The last day counts in full, so that an event on day 0 has some time at risk. */
  add(from: number, last: number, isEvent: boolean): void {
    if (last < from) return;
    this.reach(from, -1);
    this.reach(last + 1, 1);
    if (isEvent) this.events[bandOfDay[last]]++;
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

/** The day on which a unit's data close: its latest end of follow-up, but for a few strays. */
function closeAmong(patientsByEnd: Map<number, number>): number {
  const latestFirst = [...patientsByEnd].sort(([a], [b]) => b - a);
  let strays = 2 + STRAY_ENDS * sum([...patientsByEnd.values()]);
  for (const [day, patients] of latestFirst) {
    strays -= patients;
    if (strays < 0) return day;
  }
  return latestFirst[0][0];
}

/** Each cell's closing, by its number. With a `landmark`, the times are counted from it. */
export function closingsOf(rows: DatedRows, unitDays: number, landmark = 0): Map<number, Closing> {
  const { unit, cell, startFirst, startLast, time, event, entry } = rows;
  const inDays = (span: number) => Math.min(Math.round(span * unitDays), LONGEST_DAYS - 1);
  const shift = inDays(landmark);
  const ends: Map<number, number>[] = [];
  const hasFractions: boolean[] = [];
  for (let i = 0; i < time.length; i++) {
    const end = startFirst[i] + shift + inDays(time[i]);
    ends[unit[i]] ??= new Map();
    ends[unit[i]].set(end, (ends[unit[i]].get(end) ?? 0) + 1);
    hasFractions[unit[i]] ||= !Number.isInteger(time[i] + landmark);
  }
  const closes = ends.map(closeAmong);

  const cells = new Map<number, { close: number; lost: Float64Array; whole: RateCounter; recent: RateCounter }>();
  for (let i = 0; i < time.length; i++) {
    let own = cells.get(cell[i]);
    if (!own) {
      own = {
        close: closes[unit[i]],
        lost: new Float64Array(BAND_STARTS.length),
        whole: new RateCounter(),
        recent: new RateCounter(),
      };
      cells.set(cell[i], own);
    }
    const close = closes[unit[i]] - shift;
    const from = entry ? inDays(entry[i]) : 0;
    const last = inDays(time[i]);
    // A time in whole years may have been rounded down by nearly one.
    const grace = GRACE_DAYS + (hasFractions[unit[i]] ? 0 : unitDays);
    if (event[i] === 0 && startLast[i] + last < close - grace) own.lost[bandOfDay[last]]++;
    own.whole.add(from, last, event[i] > 0);
    own.recent.add(Math.max(from, close - RECENT_DAYS - startFirst[i]), last, event[i] > 0);
  }
  return new Map(
    [...cells].map(([key, { close, lost, whole, recent }]) => [
      key,
      { close, unitDays, lost, whole: whole.rates(), recent: recent.rates() },
    ]),
  );
}

/** A number for each of a site's cells. */
export const cellNumber = (unit: number, { period, arm }: CellKey) =>
  (unit * LIMITS.periods + period) * ARMS.length + ARMS.indexOf(arm);
