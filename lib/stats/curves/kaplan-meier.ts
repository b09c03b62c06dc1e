import type { LifeTable } from '../../../schemas/life-table.js';
import { countUpTo } from '../numerics/vectors.js';
import { lastTime, mergeTies, patientCount, rowsUpTo, TIE_TOLERANCE } from './life-table.js';
import { areaUnder, valuesAt } from './step-curve.js';

export interface KaplanMeier extends LifeTable {
  /** Just before each time. */
  atRisk: Float64Array;
  survival: Float64Array;
  /** Greenwood's sum: the variance of log survival. It stops growing where survival reaches 0. */
  greenwood: Float64Array;
}

/** The product-limit estimate: right-continuous, with events before censorings at a tie. */
export function kaplanMeier(counts: LifeTable): KaplanMeier {
  const table = mergeTies(counts);
  const rows = table.time.length;
  const curve = {
    ...table,
    atRisk: new Float64Array(rows),
    survival: new Float64Array(rows),
    greenwood: new Float64Array(rows),
  };
  let atRisk = patientCount(table);
  let survival = 1;
  let greenwood = 0;
  for (let i = 0; i < rows; i++) {
    const events = table.events[i];
    survival *= (atRisk - events) / atRisk;
    if (events < atRisk) greenwood += events / (atRisk * (atRisk - events));
    curve.atRisk[i] = atRisk;
    curve.survival[i] = survival;
    curve.greenwood[i] = greenwood;
    atRisk -= events + table.censored[i];
  }
  return curve;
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
