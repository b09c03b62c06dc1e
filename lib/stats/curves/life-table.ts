import type { LifeTable } from '../../../schemas/life-table.js';
import { countUpTo, sortedUnion, sum } from '../numerics/vectors.js';

/** Times this close are one time, as in R's survival package. */
export const TIE_TOLERANCE = 1.5e-8;

export function patientCount(table: LifeTable): number {
  return sum(table.events) + sum(table.censored);
}

export function lastTime(table: LifeTable): number {
  return table.time[table.time.length - 1];
}

/** How many rows lie at or before `time`, ties included. */
export function rowsUpTo(times: Float64Array, time: number): number {
  return countUpTo(times, time * (1 + TIE_TOLERANCE));
}

/** Counts patients' times into a life table, or gives null if there are none. */
export function tabulate(times: ArrayLike<number>, isEvent: ArrayLike<number>): LifeTable | null {
  if (times.length === 0) return null;
  const time = sortedUnion([times]);
  const events = new Float64Array(time.length);
  const censored = new Float64Array(time.length);
  for (let i = 0; i < times.length; i++) (isEvent[i] ? events : censored)[countUpTo(time, times[i]) - 1]++;
  return { time, events, censored };
}

/** Gives times that differ only by rounding the earliest one's value. */
export function snapTies(sorted: Float64Array): Float64Array {
  const snapped = sorted.slice();
  for (let i = 1; i < sorted.length; i++) {
    if (sorted[i] - sorted[i - 1] <= TIE_TOLERANCE * sorted[i]) snapped[i] = snapped[i - 1];
  }
  return snapped;
}

export function mergeTies(table: LifeTable): LifeTable {
  const time = snapTies(table.time);
  const events = new Float64Array(time.length);
  const censored = new Float64Array(time.length);
  let row = -1;
  for (let i = 0; i < time.length; i++) {
    if (row < 0 || time[i] !== time[row]) time[++row] = time[i];
    events[row] += table.events[i];
    censored[row] += table.censored[i];
  }
  return { time: time.slice(0, row + 1), events: events.slice(0, row + 1), censored: censored.slice(0, row + 1) };
}

function merge(a: LifeTable, b: LifeTable): LifeTable {
  const [time, events, censored] = [0, 1, 2].map(() => new Float64Array(a.time.length + b.time.length));
  let rows = 0;
  for (let i = 0, j = 0; i < a.time.length || j < b.time.length; rows++) {
    time[rows] = j === b.time.length || (i < a.time.length && a.time[i] < b.time[j]) ? a.time[i] : b.time[j];
    if (i < a.time.length && a.time[i] === time[rows]) {
      events[rows] += a.events[i];
      censored[rows] += a.censored[i++];
    }
    if (j < b.time.length && b.time[j] === time[rows]) {
      events[rows] += b.events[j];
      censored[rows] += b.censored[j++];
    }
  }
  return { time: time.subarray(0, rows), events: events.subarray(0, rows), censored: censored.subarray(0, rows) };
}

/** One life table for the patients of one or more. */
export function pool(tables: readonly LifeTable[]): LifeTable {
  const half = tables.length >> 1;
  return half === 0 ? tables[0] : merge(pool(tables.slice(0, half)), pool(tables.slice(half)));
}

/** Quantiles (R's type 7) of times that each occur `counts` times. Empty if no time occurs. */
export function countedQuantiles(time: Float64Array, counts: Float64Array, probabilities: Float64Array): Float64Array {
  let total = 0;
  const cumulative = counts.map((count) => {
    total += count;
    return total;
  });
  if (total === 0) return new Float64Array(0);
  const ranked = (rank: number) => time[countUpTo(cumulative, Math.min(rank, total - 1))];
  return probabilities.map((probability) => {
    const position = (total - 1) * probability;
    const below = Math.floor(position);
    return ranked(below) + (position - below) * (ranked(below + 1) - ranked(below));
  });
}

/** Quantiles of all patients' times, censored or not. */
export function timeQuantiles(table: LifeTable, probabilities: Float64Array): Float64Array {
  const patients = table.events.map((events, i) => events + table.censored[i]);
  return countedQuantiles(table.time, patients, probabilities);
}
