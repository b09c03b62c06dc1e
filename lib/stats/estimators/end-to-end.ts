import { sum, zeros } from '../numerics/vectors.js';
import type { Comparison } from '../panel/comparison.js';
import type { Profile } from '../panel/profile.js';

/** A period's error is its sampling noise plus a shock, which is taken to be that of a cell of this size. */
const SHOCK_PATIENTS = 1500;
/** Each period further from those to be predicted counts this much less. */
const RECENCY = 0.8;

/** A period's part in the regression: how many of its times are used, and the factor on their values. */
interface Stretch {
  times: number;
  factor: number;
}

function stretchesOf({ frame, target }: Comparison): Stretch[] {
  const distances = frame.before.periods.map((period) =>
    Math.min(...frame.after.periods.map((other) => Math.abs(other - period))),
  );
  const span = Math.max(10, ...distances);
  const weights = target.map(
    ({ patients }, p) => RECENCY ** ((10 * distances[p]) / span) / (1 / patients + 1 / SHOCK_PATIENTS),
  );
  const most = Math.max(...weights);
  return target.map(({ known }, p) => ({
    times: Math.min(known, frame.donorsKnown[p]),
    factor: Math.sqrt(weights[p] / most),
  }));
}

/** Something of each unit's periods before the change. */
interface OfUnits<T> {
  target: T;
  donors: T[];
}

function ofUnits<T>(comparison: Comparison, of: (profiles: Profile[], stretches: Stretch[], length: number) => T) {
  const stretches = stretchesOf(comparison);
  const length = sum(stretches.map(({ times }) => times));
  return {
    target: of(comparison.target, stretches, length),
    donors: comparison.donors.map(({ before }) => of(before, stretches, length)),
  };
}

const isWhole = (profiles: Profile[], length: number) =>
  profiles.length === 1 && length === profiles[0].survival.length;

function joinCurves(profiles: Profile[], stretches: Stretch[], length: number): Float64Array {
  if (isWhole(profiles, length)) return profiles[0].survival;
  const curve = zeros(length);
  for (let p = 0, next = 0; p < profiles.length; p++) {
    const { survival } = profiles[p];
    const { times, factor } = stretches[p];
    for (let i = 0; i < times; i++) curve[next++] = factor * survival[i];
  }
  return curve;
}

/**
 * What the regressions match: every period before the change at once, and only at the times where the target and most
 * donors were followed. Larger and more recent periods count more.
 */
export const endToEnd = (comparison: Comparison): OfUnits<Float64Array> => ofUnits(comparison, joinCurves);

/** How far such a curve can be trusted. */
interface Precision {
  /** The sum of its values' sampling variances. */
  noise: number;
  /** The proportion of its values that are data. */
  known: number;
}

function precisionOf(profiles: Profile[], stretches: Stretch[], length: number): Precision {
  if (isWhole(profiles, length)) return { noise: profiles[0].noise, known: profiles[0].known / length };
  let noise = 0;
  let known = 0;
  for (let p = 0; p < profiles.length; p++) {
    const { variance } = profiles[p];
    const { times, factor } = stretches[p];
    for (let i = 0; i < times; i++) noise += factor * factor * variance[i];
    known += Math.min(times, profiles[p].known);
  }
  return { noise, known: known / length };
}

export const precisionEndToEnd = (comparison: Comparison): OfUnits<Precision> => ofUnits(comparison, precisionOf);
