import { sortEnds, withoutNaN } from '../numerics/order.js';
import { clamp, largestAbsolute, quantile, variance } from '../numerics/vectors.js';

/** NaN stands for what is not estimable, here and in every result until it is published as null. */
export interface Interval {
  lower: number;
  upper: number;
}

export interface Band {
  lower: Float64Array;
  upper: Float64Array;
}

export interface Measure extends Interval {
  measure: string;
  time: number;
  estimate: number;
  standardError: number;
}

/** The simultaneous band is nowhere narrower than this proportion of its widest. */
const LEAST_REACH = 0.5;

const finite = (value: number) => (Number.isFinite(value) ? value : Number.NaN);

/** The percentile interval. A NaN draw could lie anywhere, so it counts against both ends. */
export function percentiles(draws: Float64Array, level: number): Interval {
  const values = withoutNaN(draws);
  const known = values.length;
  // Position p(n + 1) is the one at which a new draw falls inside with probability `level`, however few the draws.
  const outside = Math.max(0, ((1 - level) / 2) * (draws.length + 1) - 1) - (draws.length - known);
  if (known < 2 || outside < 0) return { lower: Number.NaN, upper: Number.NaN };
  const proportion = outside / (known - 1);
  sortEnds(values, Math.floor(outside) + 3);
  return { lower: finite(quantile(values, proportion)), upper: finite(quantile(values, 1 - proportion)) };
}

/** Where draws are lopsided or take few values, percentiles can miss the estimate. The interval then reaches to it. */
export function measure(name: string, time: number, estimate: number, draws: number[], level: number): Measure {
  const { lower, upper } = percentiles(Float64Array.from(Number.isNaN(estimate) ? [] : draws), level);
  const standardError = Number.isNaN(estimate) || draws.length < 2 ? Number.NaN : Math.sqrt(variance(draws));
  return {
    measure: name,
    time,
    estimate,
    standardError,
    lower: Math.min(lower, estimate),
    upper: Math.max(upper, estimate),
  };
}

export function pointwiseBand(curves: Float64Array[], length: number, level: number): Band {
  const band = { lower: new Float64Array(length), upper: new Float64Array(length) };
  const draws = new Float64Array(curves.length);
  for (let i = 0; i < length; i++) {
    for (let b = 0; b < curves.length; b++) draws[b] = curves[b][i];
    ({ lower: band.lower[i], upper: band.upper[i] } = percentiles(draws, level));
  }
  return band;
}

/** Keeps a band at least `margin` from the estimate, within [0, 1]. One that starts at 1 still does. */
export function widen({ lower, upper }: Band, estimate: Float64Array, margin: number): Band {
  return {
    lower: lower.map((bound, i) => Math.max(0, Math.min(bound, estimate[i] - (i === 0 && bound === 1 ? 0 : margin)))),
    upper: upper.map((bound, i) => Math.min(1, Math.max(bound, estimate[i] + margin))),
  };
}

/**
 * Stretches a pointwise band about the estimate until it holds nearly all of the curves whole. Only half of the allowed
 * misses are spent on them. The other half is for errors in the curve's shape, which the replicates understate.
 */
export function simultaneousBand(curves: Float64Array[], estimate: Float64Array, pointwise: Band, level: number): Band {
  if (curves.length < 2) return pointwise;
  const own = estimate.map((value, i) => Math.max(value - pointwise.lower[i], pointwise.upper[i] - value));
  // Just after the start a pointwise band is thin, and a small error of shape would leave it.
  const least = LEAST_REACH * largestAbsolute(own);
  const reach = own.map((each, i) => (estimate[i] < 1 ? Math.max(each, least) : each));
  const furthest = Float64Array.from(curves, (curve) => {
    let most = 1;
    for (let i = 0; i < curve.length; i++)
      if (reach[i] > 0) most = Math.max(most, Math.abs(curve[i] - estimate[i]) / reach[i]);
    return most;
  });
  const stretch = quantile(furthest.sort(), (1 + level) / 2);
  const side = (sign: number) => estimate.map((value, i) => clamp(value + sign * stretch * reach[i], 0, 1));
  const lower = side(-1);
  const upper = side(1);
  // At the start a curve has no shape to be wrong in, so the least reach does not apply.
  lower[0] = clamp(estimate[0] - stretch * own[0], 0, 1);
  // A survival curve never rises, so a bound at one time also binds its neighbours.
  for (let i = 1; i < upper.length; i++) upper[i] = Math.min(upper[i], upper[i - 1]);
  for (let i = lower.length - 2; i >= 0; i--) lower[i] = Math.max(lower[i], lower[i + 1]);
  return {
    lower: lower.map((bound, i) => Math.min(bound, pointwise.lower[i])),
    upper: upper.map((bound, i) => Math.max(bound, pointwise.upper[i])),
  };
}
