import { sum, zeros } from '../numerics/vectors.js';
import type { Comparison } from '../panel/comparison.js';
import type { Profile } from '../panel/profile.js';

/** A period's error is its sampling noise plus a shock, which is taken to be that of a cell of this size. */
const SHOCK_PATIENTS = 1500;
/** Each period further from those to be predicted counts this much less. */
const RECENCY = 0.8;

/** One unit's curves before the change, end to end. */
export interface Past {
  curve: Float64Array;
  /** The sum of its values' sampling variances. */
  noise: number;
  /** The proportion of its values that are data. */
  known: number;
}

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

function join(profiles: Profile[], stretches: Stretch[], length: number): Past {
  const curve = zeros(length);
  let noise = 0;
  let known = 0;
  for (let p = 0, next = 0; p < profiles.length; p++) {
    const { survival, variance } = profiles[p];
    const { times, factor } = stretches[p];
    for (let i = 0; i < times; i++) {
      curve[next++] = factor * survival[i];
      noise += factor * factor * variance[i];
    }
    known += Math.min(times, profiles[p].known);
  }
  return { curve, noise, known: known / length };
}

/**
 * What the regressions match: every period before the change at once, and only at the times where the target and most
 * donors were followed. Larger and more recent periods count more.
 */
export function endToEnd(comparison: Comparison): { target: Past; donors: Past[] } {
  const stretches = stretchesOf(comparison);
  const length = sum(stretches.map(({ times }) => times));
  const isWhole = stretches.length === 1 && length === comparison.target[0].survival.length;
  const past = (profiles: Profile[]): Past => {
    if (!isWhole) return join(profiles, stretches, length);
    const [{ survival, noise, known }] = profiles;
    return { curve: survival, noise, known: known / length };
  };
  return { target: past(comparison.target), donors: comparison.donors.map((donor) => past(donor.before)) };
}
