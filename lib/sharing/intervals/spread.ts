// Coarse counts back to a life table. It follows from the counts alone, so nothing made from it can say more.

import type { CoarseCounts, Interval } from '../../../schemas/intervals.js';
import { countIn, patientsIn } from '../../../schemas/intervals.js';
import type { Counts, LifeTable } from '../../../schemas/life-table.js';
import { kaplanMeier } from '../../stats/curves/kaplan-meier.js';
import { pool } from '../../stats/curves/life-table.js';
import { sum, total } from '../../stats/numerics/vectors.js';
import { netOf, withNetFrom } from '../net-blocks.js';
import { coarsen, countsOf, STEPS } from './coarsen.js';

/** Rows up to the horizon. */
const ROWS = 2 * STEPS;
/** Each round brings the hazards nearer to constant. Many would crowd a last interval that nobody survives. */
const ROUNDS = 3;

/** How many of an interval's patients are at its edge. The lesser side of a mixed one is nearly always under k. */
function atEdgeOf({ from, to, count, atEdge }: Interval, k: number): number {
  if (atEdge === undefined) return from === to ? count : 0;
  if (atEdge <= 0.25) return Math.min(atEdge * count, k / 2);
  return atEdge >= 0.75 ? Math.max(atEdge * count, count - k / 2) : atEdge * count;
}

/** Rounds the running total, so that whole numbers keep the sum. */
function whole(column: Float64Array): Float64Array {
  let running = 0;
  return column.map((count) => {
    const before = Math.round(running + 1e-6);
    running += count;
    return Math.round(running + 1e-6) - before;
  });
}

/** Moves entries earlier where the exits would otherwise empty the risk set too soon. */
function aheadOfExits(entries: Float64Array, leaving: Float64Array, patients: number, atStart: number): Float64Array {
  let entered = atStart;
  let left = 0;
  let placed = 0;
  return entries.map((count, row) => {
    entered += count;
    left += leaving[row];
    const before = placed;
    placed = Math.min(patients, Math.max(entered, left + 1));
    return placed - before;
  });
}

/** As a table with weights, so that the bootstrap redraws its hazards and only whole numbers are published. */
export function asWeighted(time: Float64Array, counts: Counts): LifeTable {
  const columns = Object.entries<Float64Array>({ ...counts });
  const isFilled = (_: number, row: number) => columns.some(([, column]) => column[row] > 1e-9);
  const mapped = (change: (column: Float64Array) => Float64Array): Counts => ({
    ...counts,
    ...Object.fromEntries(columns.map(([name, column]) => [name, change(column.filter(isFilled))])),
  });
  const kept = mapped((column) => column);
  return { time: time.filter(isFilled), ...kept, squares: kept, unweighted: mapped(whole) };
}

/** Spreads each interval's exits in proportion to those at risk, as a constant hazard would, and its entries evenly. */
export function spread(cell: CoarseCounts, horizon: number, k: number): LifeTable {
  const rowAt = (time: number) => Math.round((time / horizon) * ROWS);
  const rows = rowAt(cell.followedTo);
  const patients = patientsIn(cell);
  const edgeOf = (intervals: Interval[] = []) => sum(intervals.map((each) => atEdgeOf(each, k)));
  const over = (shape: Float64Array, intervals: Interval[] = []) => {
    const column = new Float64Array(rows);
    for (const interval of intervals) {
      const own = shape.subarray(rowAt(interval.from), rowAt(interval.to));
      const inside = interval.count - atEdgeOf(interval, k);
      const scattered = interval.mostlyFrom === undefined ? inside : Math.min(inside / 6, k / 2);
      const factor = scattered / sum(own);
      column.set(
        own.map((weight) => weight * factor),
        rowAt(interval.from),
      );
      if (interval.mostlyFrom === undefined) continue;
      for (const half of [0, 1]) column[rowAt(interval.mostlyFrom) + half] += (inside - scattered) / 2;
    }
    return column;
  };
  const even = new Float64Array(rows).fill(1);
  // Rounded weights can leave the entries a patient more or less than the exits.
  const scale = cell.entered ? patients / countIn(cell.entered) : 0;
  // Whoever enters during a row is at risk for half of it.
  const late = over(even, cell.entered).map(
    (count, row, all) => (scale * ((row === rows - 1 ? 2 : 1) * count + (all[row - 1] ?? 0))) / 2,
  );
  const atStart = cell.entered ? edgeOf(cell.entered) * scale : patients;
  const leavingBy = (shape: Float64Array) =>
    [cell.events, cell.censored, cell.competing].map((each) => over(shape, each));

  let leaving = leavingBy(even);
  const entries = () => aheadOfExits(late, total(leaving), patients, atStart);
  for (let round = 1; round < ROUNDS; round++) {
    const gone = total(leaving);
    let atRisk = 0;
    leaving = leavingBy(
      entries().map((count, row) => {
        atRisk += count - gone[row];
        return Math.max(atRisk + gone[row] / 2, 1e-3);
      }),
    );
  }

  const [events, censored, competing] = leaving.map((column, c) =>
    Float64Array.of(...column, c === 1 ? edgeOf(cell.censored) : 0),
  );
  const middles = Float64Array.of(
    ...even.map((_, row) => ((row + 0.5) * horizon) / ROWS),
    rows === ROWS ? horizon : cell.followedTo,
  );
  const ofExits = asWeighted(middles, { events, censored, ...(cell.competing && { competing }) });
  if (!cell.entered) return ofExits;
  const none = new Float64Array(rows);
  const starts = even.map((_, row) => (row * horizon) / ROWS);
  return pool([ofExits, asWeighted(starts, { events: none, censored: none, entered: entries().fill(0, 0, 1) })]);
}

/** A life table as strict disclosure analyses it. Null if its counts cannot be protected. */
export function asCoarsened(table: LifeTable, horizon: number, k: number): LifeTable | null {
  const coarsened = coarsen(table, horizon, k);
  if (typeof coarsened === 'string') return null;
  const counts = countsOf(coarsened, horizon, k);
  const coarse = spread(counts, horizon, k);
  if (!table.net) return coarse;
  const curve = kaplanMeier(table);
  return withNetFrom(
    coarse,
    counts.events.map((interval) => ({ ...interval, net: netOf(curve, interval) })),
  );
}
