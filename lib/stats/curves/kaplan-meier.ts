import type { Cell, Counts, LifeTable } from '../../../schemas/life-table.js';
import { countUpTo } from '../numerics/vectors.js';
import { exits, lastTime, mergeTies, pool, rowsUpTo, TIE_TOLERANCE, unweightedTable } from './life-table.js';
import { areaUnder, valuesAt } from './step-curve.js';

export interface KaplanMeier extends LifeTable {
  /** Just before each time. */
  atRisk: Float64Array;
  /** Free of every cause. */
  survival: Float64Array;
  /** Greenwood's sum: the variance of log survival. It stops growing where survival reaches 0. */
  greenwood: Float64Array;
  /** With competing causes: the Aalen-Johansen estimate of the event's cumulative incidence. */
  incidence?: Float64Array;
}

/** Summed from the last row, so that the rounding of weights cannot leave a remainder after the last patient. */
function riskSets(counts: Counts): Float64Array {
  const { entered } = counts;
  const atRisk = exits(counts);
  for (let i = atRisk.length - 1, later = 0; i >= 0; i--) {
    later += atRisk[i] - (entered ? entered[i] : 0);
    atRisk[i] = entered && later < 1e-9 ? 0 : later;
  }
  return atRisk;
}

const failures = ({ events, competing }: Counts) => (competing ? events.map((n, i) => n + competing[i]) : events);

/** The product-limit estimate: right-continuous, with events before censorings and entries at a tie. */
export function kaplanMeier(counts: LifeTable): KaplanMeier {
  const table = mergeTies(counts);
  const rows = table.time.length;
  const atRisk = riskSets(table);
  const failed = failures(table);
  const squares = table.squares && { atRisk: riskSets(table.squares), failed: failures(table.squares) };
  const curve: KaplanMeier = { ...table, atRisk, survival: new Float64Array(rows), greenwood: new Float64Array(rows) };
  if (table.competing) curve.incidence = new Float64Array(rows);
  let survival = 1;
  let greenwood = 0;
  let incidence = 0;
  for (let i = 0; i < rows; i++) {
    if (failed[i] > 0) {
      const left = atRisk[i] - failed[i] > 1e-9 * atRisk[i] ? atRisk[i] - failed[i] : 0;
      incidence += (survival * table.events[i]) / atRisk[i];
      survival *= left / atRisk[i];
      // With weights, each patient's squared residual counts with the square of their weight.
      if (left > 0 && squares) {
        const ofSurvivors = (squares.atRisk[i] - squares.failed[i]) * (failed[i] / left) ** 2;
        greenwood += (squares.failed[i] + ofSurvivors) / atRisk[i] ** 2;
      } else if (left > 0) greenwood += failed[i] / (atRisk[i] * left);
    }
    curve.survival[i] = survival;
    curve.greenwood[i] = greenwood;
    if (curve.incidence) curve.incidence[i] = incidence;
  }
  return curve;
}

/** The same patients without their weights, for whatever is published as a count. */
export function withoutWeights(curve: KaplanMeier): KaplanMeier {
  return curve.unweighted ? kaplanMeier(unweightedTable(curve)) : curve;
}

/** With delayed entry a curve can reach 0 before others have entered, and then says nothing of them. */
export function hasCollapsed({ entered, survival }: KaplanMeier): boolean {
  return entered?.some((count, i) => count > 0 && survival[i] === 0) ?? false;
}

/** The curve of all of some cells' patients together, or null if there are none. */
export function pooledCurve(cells: Cell<KaplanMeier>[]): KaplanMeier | null {
  if (cells.length < 2) return cells[0]?.table ?? null;
  return kaplanMeier(pool(cells.map(({ table }) => table)));
}

/** Greenwood's variance of survival, carried flat past the last follow-up. */
export function varianceAt(curve: KaplanMeier, times: Float64Array): Float64Array {
  return times.map((time) => {
    const row = rowsUpTo(curve.time, time) - 1;
    return row < 0 ? 0 : curve.survival[row] ** 2 * curve.greenwood[row];
  });
}

export function atRiskAt(curve: KaplanMeier, time: number): number {
  const before = time === 0 ? 0 : countUpTo(curve.time, time * (1 - TIE_TOLERANCE));
  return before < curve.time.length ? curve.atRisk[before] : 0;
}

/**
 * How many patients would be under observation at each of some ascending times if none had had an event. It shows the
 * pattern of follow-up alone, whatever the treatment did.
 */
export function followedAt(curve: KaplanMeier, times: Float64Array): Float64Array {
  const rows = curve.time.length;
  return times.map((time) => {
    const next = time === 0 ? 0 : countUpTo(curve.time, time * (1 - TIE_TOLERANCE));
    if (next === rows && curve.survival[rows - 1] > 0) return 0;
    const row = Math.min(next, rows - 1);
    const survival = row > 0 ? curve.survival[row - 1] : 1;
    return survival > 0 ? curve.atRisk[row] / survival : 0;
  });
}

export function isFollowedTo(curve: LifeTable, time: number): boolean {
  return time <= lastTime(curve) * (1 + TIE_TOLERANCE);
}

/** How far a curve is known: to its last follow-up, or for ever once it has reached 0. */
export function knownUntil(curve: KaplanMeier): number {
  return curve.survival.at(-1) === 0 ? Number.POSITIVE_INFINITY : lastTime(curve);
}

/** Survival where patients were followed, and NaN after that. */
export function observedAt(curve: KaplanMeier, times: Float64Array): Float64Array {
  return valuesAt(curve, times).map((survival, i) => (isFollowedTo(curve, times[i]) ? survival : Number.NaN));
}

/** The exact area under the steps up to `end`, with the Greenwood standard error of that estimate. */
export function restrictedMean(curve: KaplanMeier, end: number): { mean: number; standardError: number } {
  let areaAfter = 0;
  let until = end;
  let variance = 0;
  for (let i = countUpTo(curve.time, end) - 1; i >= 0; i--) {
    areaAfter += curve.survival[i] * (until - curve.time[i]);
    until = curve.time[i];
    variance += areaAfter ** 2 * (curve.greenwood[i] - (i > 0 ? curve.greenwood[i - 1] : 0));
  }
  return { mean: areaUnder(curve, end), standardError: Math.sqrt(variance) };
}

/** What the estimate adds to its life table. */
export type Estimates = Omit<KaplanMeier, keyof LifeTable>;

export const estimatesIn = ({ atRisk, survival, greenwood, incidence }: KaplanMeier): Estimates => ({
  atRisk,
  survival,
  greenwood,
  incidence,
});

export const withEstimates = (table: LifeTable, estimates: Estimates): KaplanMeier => ({
  ...mergeTies(table),
  ...estimates,
});
