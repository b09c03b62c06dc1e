import type { Counts } from '../../../schemas/life-table.js';
import { countUpTo } from '../numerics/vectors.js';
import type { KaplanMeier } from './kaplan-meier.js';
import { exits, rowsUpTo } from './life-table.js';

// Net survival (Pohar Perme, Stare and Estève, 2012). Each patient counts by 1 / their expected survival. That weight
// grows at the population's hazard, so the curve falls with each death, and rises with the sum of the weights at risk.

export interface NetCurve {
  time: Float64Array;
  /** The sum of the weights at risk, just before each time. */
  atRisk: Float64Array;
  /** Net survival just before each time, and at it. It rises in a straight line from one time to the next. */
  before: Float64Array;
  survival: Float64Array;
  /** Of log net survival. */
  logVariance: Float64Array;
  /** The population's cumulative hazard, for the patients at risk. */
  expected: Float64Array;
}

/** The sum of some growing weights just before each row, and how much of it has come since the row before. */
function growingSums({ time, atRisk: patients }: KaplanMeier, counts: Counts) {
  const grown = new Float64Array(time.length);
  for (let i = 1, slope = 0; i < time.length; i++) {
    slope += counts.growth?.[i - 1] ?? 0;
    grown[i] = patients[i] > 0 ? slope * (time[i] - time[i - 1]) : 0;
  }
  const sums = exits(counts);
  for (let i = time.length - 1, later = 0; i >= 0; i--) {
    sums[i] = patients[i] > 0 ? sums[i] + later - (counts.entered?.[i] ?? 0) : 0;
    later = sums[i] - grown[i];
  }
  return { sums, grown };
}

/** Null for a life table without the weights. */
export function poharPerme(curve: KaplanMeier): NetCurve | null {
  const { time, net, netSquares } = curve;
  if (!net || !netSquares) return null;
  const { sums: atRisk, grown } = growingSums(curve, net);
  const [before, survival, logVariance, expected] = Array.from({ length: 4 }, () => new Float64Array(time.length));
  for (let i = 0; i < time.length; i++) {
    const rise = atRisk[i] > grown[i] ? atRisk[i] / (atRisk[i] - grown[i]) : 1;
    const perPatient = atRisk[i] > 0 ? 1 / atRisk[i] : 0;
    before[i] = (survival[i - 1] ?? 1) * rise;
    survival[i] = curve.survival[i] > 0 ? before[i] * Math.max(0, 1 - net.events[i] * perPatient) : 0;
    logVariance[i] = (logVariance[i - 1] ?? 0) + netSquares.events[i] * perPatient ** 2;
    expected[i] = (expected[i - 1] ?? 0) + Math.log(rise);
  }
  return { time, atRisk, before, survival, logVariance, expected };
}

/** Net survival at some times, carried flat past the last follow-up. */
export function netSurvivalAt({ time, before, survival }: NetCurve, times: Float64Array): Float64Array {
  return times.map((at) => {
    const next = rowsUpTo(time, at);
    if (next === 0 || next === time.length) return survival[next - 1] ?? 1;
    const proportion = Math.max(0, at - time[next - 1]) / (time[next] - time[next - 1]);
    return survival[next - 1] + proportion * (before[next] - survival[next - 1]);
  });
}

export function netErrorsAt(curve: NetCurve, times: Float64Array): Float64Array {
  return netSurvivalAt(curve, times).map(
    (survival, i) => survival * Math.sqrt(curve.logVariance[rowsUpTo(curve.time, times[i]) - 1] ?? 0),
  );
}

/** Restricted mean net survival. */
export function netArea(curve: NetCurve, end: number): number {
  const { time, before, survival } = curve;
  const rows = countUpTo(time, end);
  let area = 0;
  for (let i = 0; i < rows; i++) area += ((time[i] - (time[i - 1] ?? 0)) * ((survival[i - 1] ?? 1) + before[i])) / 2;
  const [last] = netSurvivalAt(curve, Float64Array.of(end));
  return area + ((end - (time[rows - 1] ?? 0)) * ((survival[rows - 1] ?? 1) + last)) / 2;
}

/** How many times less the patients at risk are worth under these weights than without them, at worst up to `end`. */
export function designEffect(curve: KaplanMeier, end: number): number {
  const { net, netSquares, squares, atRisk, time } = curve;
  if (!net || !netSquares?.growth) return Number.NaN;
  const [weights, ofSquares, own] = [net, netSquares, squares ?? curve].map((each) => growingSums(curve, each).sums);
  let largest = 1;
  for (let i = 0; i < time.length && time[i] <= end; i++)
    if (weights[i] > 0) largest = Math.max(largest, (ofSquares[i] / weights[i] ** 2) * (atRisk[i] ** 2 / own[i]));
  return largest;
}
