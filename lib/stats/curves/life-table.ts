import type { Counts, LifeTable } from '../../../schemas/life-table.js';
import { countUpTo, sum, zeros } from '../numerics/vectors.js';
import { lifeTableOf } from './tabulate.js';

/** Times this close are one time, as in R's survival package. */
export const TIE_TOLERANCE = 1.5e-8;

/** With weights, the effective size. */
export function patientCount(table: LifeTable): number {
  return sum(table.events) + sum(table.censored) + sum(table.competing ?? []);
}

/** How many patients leave the risk set in each row, for whatever reason. */
export function exits({ events, censored, competing }: Counts): Float64Array {
  const leaving = new Float64Array(events.length);
  for (let i = 0; i < leaving.length; i++) leaving[i] = events[i] + censored[i] + (competing ? competing[i] : 0);
  return leaving;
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
  return times.length === 0 ? null : lifeTableOf({ time: times, event: isEvent });
}

const isTied = (sorted: Float64Array, i: number) => sorted[i] - sorted[i - 1] <= TIE_TOLERANCE * sorted[i];

/** Gives times that differ only by rounding the earliest one's value. */
export function snapTies(sorted: Float64Array): Float64Array {
  const snapped = sorted.slice();
  for (let i = 1; i < sorted.length; i++) {
    if (isTied(sorted, i)) snapped[i] = snapped[i - 1];
  }
  return snapped;
}

function addAt(sums: Float64Array, places: Int32Array, counts: Float64Array): void {
  for (let i = 0; i < counts.length; i++) sums[places[i]] += counts[i];
}

/** Adds up some tables' counts in `length` new rows. `rows` says where each table's rows go. */
function addCounts(parts: readonly Counts[], rows: Int32Array[], length: number): Counts {
  const total = (column: keyof Counts) => {
    const sums = zeros(length);
    for (const [part, { [column]: counts }] of parts.entries()) if (counts) addAt(sums, rows[part], counts);
    return sums;
  };
  const counts: Counts = { events: total('events'), censored: total('censored') };
  if (parts.some((part) => part.competing)) counts.competing = total('competing');
  if (parts.some((part) => part.entered)) counts.entered = total('entered');
  if (parts.some((part) => part.growth)) counts.growth = total('growth');
  return counts;
}

function regroup(tables: readonly LifeTable[], rows: Int32Array[], time: Float64Array): LifeTable {
  const table: LifeTable = { time, ...addCounts(tables, rows, time.length) };
  for (const part of ['net', 'netSquares'] as const) {
    const counts = tables.flatMap((each) => each[part] ?? []);
    if (counts.length === tables.length) table[part] = addCounts(counts, rows, time.length);
  }
  if (!tables.some(({ squares }) => squares)) return table;
  // A patient with no weight has weight 1, which is its own square.
  const squares = tables.map((each) => each.squares ?? each);
  const unweighted = tables.map((each) => each.unweighted ?? each);
  return {
    ...table,
    squares: addCounts(squares, rows, time.length),
    unweighted: addCounts(unweighted, rows, time.length),
  };
}

function hasTies(sorted: Float64Array): boolean {
  for (let i = 1; i < sorted.length; i++) if (isTied(sorted, i)) return true;
  return false;
}

export function mergeTies(table: LifeTable): LifeTable {
  if (!hasTies(table.time)) return table;
  const time = snapTies(table.time);
  const rows = new Int32Array(time.length);
  let row = -1;
  for (let i = 0; i < time.length; i++) {
    if (row < 0 || time[i] !== time[row]) time[++row] = time[i];
    rows[i] = row;
  }
  return regroup([table], [rows], time.slice(0, row + 1));
}

/** The times of two tables together. It notes in `rows` where each one's go. */
function mergeTimes(a: Float64Array, b: Float64Array, [rowsOfA, rowsOfB]: Int32Array[]): Float64Array {
  const time = zeros(a.length + b.length);
  let row = 0;
  for (let i = 0, j = 0; i < a.length || j < b.length; row++) {
    time[row] = j === b.length || (i < a.length && a[i] < b[j]) ? a[i] : b[j];
    if (i < a.length && a[i] === time[row]) rowsOfA[i++] = row;
    if (j < b.length && b[j] === time[row]) rowsOfB[j++] = row;
  }
  return time.subarray(0, row);
}

/**
 * One life table for the patients of one or more. They are added by halves. Another order would round the fractional
 * counts of shares otherwise, which can move a quantile by a whole row, and with it a stored result.
 */
export function pool(tables: readonly LifeTable[]): LifeTable {
  const half = tables.length >> 1;
  if (half === 0) return tables[0];
  const halves = [pool(tables.slice(0, half)), pool(tables.slice(half))];
  const rows = halves.map(({ time }) => new Int32Array(time.length));
  return regroup(halves, rows, mergeTimes(halves[0].time, halves[1].time, rows));
}

/** The same patients in a study with competing causes, whether or not any of them met one. */
export function withCauses(table: LifeTable): LifeTable {
  const filled = <C extends Counts>(counts: C) => ({ competing: new Float64Array(table.time.length), ...counts });
  const { squares, unweighted } = table;
  return {
    ...filled(table),
    ...(squares && unweighted && { squares: filled(squares), unweighted: filled(unweighted) }),
  };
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
  return countedQuantiles(table.time, exits(table.unweighted ?? table), probabilities);
}

/** The same patients, each counted once. It shares the table's arrays. */
export function unweightedTable(table: LifeTable): LifeTable {
  return table.unweighted ? { time: table.time, ...table.unweighted } : table;
}
