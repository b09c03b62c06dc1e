// An exact life table is the patients' rows without their names. Here it becomes counts that are each 0 or at least k.

import type { CoarseCounts, Interval, SharedColumn } from '../../../schemas/intervals.js';
import { SHARED_COLUMNS } from '../../../schemas/intervals.js';
import type { Counts, LifeTable } from '../../../schemas/life-table.js';
import { exits, lastTime } from '../../stats/curves/life-table.js';
import { clamp, largestIndex, sum } from '../../stats/numerics/vectors.js';

/** The horizon is cut into this many equal steps, and no time is given more finely. */
export const STEPS = 48;
/** Follow-up ends on a multiple of this many steps. */
const END_STEPS = 2;
/** An empty stretch is cut off at a multiple of this many. */
const EMPTY_STEPS = 4;
/** A crowded step is pointed out only among this many times k patients. Among fewer, that would tell how many the rest are. */
const HEAP = 2;

type ByColumn<T> = Partial<Record<SharedColumn, T>>;

/**
 * Patients by step. `censored` has one bin more at its end, for those who are still at risk there, and `entered` one
 * more at its start, for those who were at risk from time 0. These are the edges.
 */
export type Bins = ByColumn<number[]>;

export interface Coarsened {
  /** The step at which follow-up ends. */
  end: number;
  unweighted: Bins;
  /** What is published: the same, or with weights their sums. */
  mass: Bins;
  /** For each column, the first bin of every interval, and then the number of bins. */
  cuts: ByColumn<number[]>;
}

/** Which of a column's bins, or of its intervals, is or holds its edge. −1 if it has none. */
export function edgeAmong(column: SharedColumn, length: number): number {
  return { censored: length - 1, entered: 0, events: -1, competing: -1 }[column];
}

export const isSmall = (count: number, k: number) => Math.abs(count) > 1e-6 && Math.abs(count) < k;

export const columnsOf = <T>(some: ByColumn<T>) =>
  SHARED_COLUMNS.flatMap((column) => (some[column] === undefined ? [] : [[column, some[column]] as const]));

export const between = (bins: number[] = [], from = 0, to = bins.length) => sum(bins.slice(from, to));

function stepAt(time: number, horizon: number): number {
  const step = (time / horizon) * STEPS;
  return Math.abs(step - Math.round(step)) < 1e-6 ? Math.round(step) : step;
}

/** An event on a boundary falls in the step before it, and a censoring or an entry in the step after it. */
function binsOf(time: Float64Array, counts: Counts, horizon: number, end = STEPS): Bins {
  const empty = (length: number) => new Array<number>(length).fill(0);
  const events = empty(end);
  const competing = empty(end);
  const censored = empty(end + 1);
  const entered = empty(end + 1);
  entered[0] = sum(exits(counts));
  time.forEach((at, i) => {
    const step = stepAt(at, horizon);
    const others = counts.competing?.[i] ?? 0;
    if (step > end) censored[end] += counts.events[i] + others;
    else {
      events[Math.max(0, Math.ceil(step) - 1)] += counts.events[i];
      competing[Math.max(0, Math.ceil(step) - 1)] += others;
    }
    censored[Math.min(end, Math.floor(step))] += counts.censored[i];
    const late = counts.entered?.[i] ?? 0;
    entered[0] -= late;
    // Whoever enters after the end was never at risk before it.
    if (step >= end) censored[end] -= late;
    else entered[Math.floor(step) + 1] += late;
  });
  return { events, censored, ...(counts.competing && { competing }), ...(counts.entered && { entered }) };
}

/**
 * Intervals are laid from the end backward, each as short as it may be. What is left over then joins the first, where
 * patients are dense and it costs least. An edge stands alone if it can.
 */
function cutsOf(column: SharedColumn, unweighted: number[], mass: number[], k: number): number[] {
  const { length } = unweighted;
  const isEnough = (from: number, to: number) => Math.min(between(unweighted, from, to), between(mass, from, to)) >= k;
  const isSafe = (from: number, to: number) => between(unweighted, from, to) === 0 || isEnough(from, to);
  const edge = edgeAmong(column, length);
  // The cut that would part the edge from the rest.
  const parting = edge === 0 ? 1 : edge;
  const starts = parting > 0 && isSafe(0, parting) && isSafe(parting, length) ? [parting, 0] : [0];
  const cuts = [length];
  for (const start of starts) {
    for (let cut = cuts[0] - 1; cut > start; cut--)
      if (isEnough(cut, cuts[0]) && isEnough(start, cut)) cuts.unshift(cut);
    cuts.unshift(start);
  }
  return [0, ...cuts.slice(1).flatMap((to, i) => [...emptyEnds(unweighted, cuts[i], to, k), to])];
}

/**
 * The cuts that part an interval from empty stretches at its ends, over which its patients would otherwise be spread.
 * They keep some steps away from a patient, unless enough share that step.
 */
function emptyEnds(unweighted: number[], from: number, to: number, k: number): number[] {
  const filled = unweighted.flatMap((count, bin) => (count > 0 && bin >= from && bin < to ? bin : []));
  const first = filled[0];
  const last = filled[filled.length - 1];
  const patients = between(unweighted, from, to);
  const isHeap = (bin: number) => unweighted[bin] === patients || (unweighted[bin] >= k && patients >= HEAP * k);
  return [
    isHeap(first) ? first : EMPTY_STEPS * Math.floor(first / EMPTY_STEPS),
    isHeap(last) ? last + 1 : EMPTY_STEPS * Math.ceil((last + 1) / EMPTY_STEPS),
  ].filter((cut) => cut > from && cut < to);
}

/** The entries up to a time, less the exits known to lie before it, are a count of patients too. */
function protectRiskSets({ unweighted, mass, cuts }: Coarsened, k: number): void {
  const { entered, ...ofExits } = cuts;
  const atRisk = (bins: Bins, cut: number) =>
    columnsOf(ofExits).reduce(
      (left, [column, own]) => left - Math.round(between(bins[column], 0, own.findLast((each) => each < cut) ?? 0)),
      Math.round(between(bins.entered, 0, cut)),
    );
  if (!entered) return;
  const isInner = (i: number) => i > 0 && i < entered.length - 1;
  cuts.entered = entered.filter(
    (cut, i) => !isInner(i) || [unweighted, mass].every((bins) => !isSmall(atRisk(bins, cut), k)),
  );
}

/**
 * Merges a cell's intervals until every count is 0 or at least k. If too few are left to be censored at the horizon,
 * follow-up ends sooner. Gives the column that is too small if nothing helps.
 */
export function coarsen(table: LifeTable, horizon: number, k: number): Coarsened | SharedColumn {
  const longest = clamp(END_STEPS * Math.ceil(stepAt(lastTime(table), horizon) / END_STEPS), END_STEPS, STEPS);
  for (let end = longest; end > 0; end -= END_STEPS) {
    const mass = binsOf(table.time, table, horizon, end);
    const unweighted = table.unweighted ? binsOf(table.time, table.unweighted, horizon, end) : mass;
    const small = columnsOf(unweighted)
      .filter(([column, bins]) => between(bins) > 0 && Math.min(between(bins), between(mass[column])) < k)
      .map(([column]) => column);
    if (small.includes('censored')) continue;
    if (small.length > 0) return end < longest ? 'censored' : small[0];
    const cuts = Object.fromEntries(
      columnsOf(unweighted).map(([name, bins]) => [name, cutsOf(name, bins, mass[name] ?? bins, k)]),
    );
    const coarsened = { end, unweighted, mass, cuts };
    protectRiskSets(coarsened, k);
    return coarsened;
  }
  return 'censored';
}

/** The step at which a bin starts. An edge lies just outside the steps. */
const stepOf = (column: SharedColumn, bin: number) => (column === 'entered' ? bin - 1 : bin);

/** The middle of the half that holds a part, or in a large group of the quarter. That never singles out a count. */
function roughly(part: number, patients: number, k: number): number {
  const parts = patients >= 4 * k ? 4 : 2;
  return (Math.min(parts - 1, Math.floor(part * parts)) + 0.5) / parts;
}

/** All that is published of a cell. Sums of weights are rounded to whole patients. */
export function countsOf({ end, unweighted, mass, cuts }: Coarsened, horizon: number, k: number): CoarseCounts {
  const timeAt = (step: number) => Number(((clamp(step, 0, end) * horizon) / STEPS).toPrecision(12));
  const intervalsOf = (column: SharedColumn) => {
    const bins = mass[column] ?? [];
    const own = cuts[column] ?? [];
    const edge = edgeAmong(column, bins.length);
    return own.slice(1).map((to, i): Interval => {
      const from = own[i];
      const count = Math.round(between(bins, 0, to)) - Math.round(between(bins, 0, from));
      const isMixed = from <= edge && edge < to && to - from > 1 && count > 0;
      const inner = (unweighted[column] ?? []).map((patients, bin) =>
        bin >= from && bin < to && bin !== edge ? patients : 0,
      );
      const heap = largestIndex(inner);
      const isHeaped = to - from > 1 && sum(inner) >= HEAP * k && inner[heap] >= (2 / 3) * sum(inner);
      return {
        from: timeAt(stepOf(column, from)),
        to: timeAt(stepOf(column, to)),
        count,
        ...(isHeaped && { mostlyFrom: timeAt(stepOf(column, heap)) }),
        ...(isMixed && { atEdge: roughly(bins[edge] / between(bins, from, to), count, k) }),
      };
    });
  };
  return {
    followedTo: timeAt(end),
    events: intervalsOf('events'),
    ...(cuts.competing && { competing: intervalsOf('competing') }),
    censored: intervalsOf('censored'),
    ...(cuts.entered && { entered: intervalsOf('entered') }),
  };
}
