import { hazardRatio } from '../curves/hazard-ratio.js';
import { clamp, interpolate, pick, sum } from '../numerics/vectors.js';
import type { Comparison, Donor } from '../panel/comparison.js';
import { pastMix } from '../panel/comparison.js';
import { mixProfiles } from '../panel/mix.js';
import type { Profile } from '../panel/profile.js';
import type { Estimator, Prediction } from './estimator.js';
import { weighted } from './estimator.js';

/** A curve at 0 has no finite cumulative hazard. */
const LEAST_SURVIVAL = 1e-12;

const cumulative = (survival: number) => -Math.log(clamp(survival, LEAST_SURVIVAL, 1));

/** The target's cumulative hazard over the donors' before the change, where both are known. Level elsewhere. */
function ratioOver(times: Float64Array, { frame }: Comparison, own: Profile, donors: Float64Array): Float64Array {
  const known = Math.min(own.known, Math.max(...frame.donorsKnown));
  const usable = Float64Array.from(donors.keys()).filter((i) => i < known && donors[i] > 0 && donors[i] < 1 - 1e-12);
  if (usable.length === 0) return times.map(() => 1);
  const ratios = usable.map((i) => cumulative(own.survival[i]) / cumulative(donors[i]));
  return interpolate(pick(frame.before.axis.times, usable), ratios, times);
}

/** Each donor's share of the donors' patients on one side of the change. */
function proportions({ donors }: Comparison, patients: (donor: Donor) => number): Float64Array {
  const sizes = Float64Array.from(donors, (donor) => donor.count * patients(donor));
  const all = sum(sizes);
  return sizes.map((size) => size / all);
}

function refit(comparison: Comparison): Prediction {
  const pooled = weighted(
    comparison,
    proportions(comparison, ({ after }) => after.patients),
  );
  // Over many periods donors come and go, so each keeps one share, lest that pass for a change in survival.
  const past = comparison.frame.sharesClock
    ? pooled
    : weighted(
        comparison,
        proportions(comparison, ({ before }) => before[0].patients),
      );
  const own = mixProfiles(comparison.target, pastMix(comparison));
  const before = past.before();
  const ratios = ratioOver(comparison.frame.after.axis.times, comparison, own, before);
  return {
    weights: pooled.weights,
    after: pooled.after.map((survival, i) => Math.exp(-ratios[i] * cumulative(survival))),
    // Its fit before the change is exact by construction. This one, with a single ratio, gives placebos their scale.
    before() {
      const ratio = hazardRatio(own.survival, before, own.followed);
      return before.map((survival) => Math.exp(-(Number.isFinite(ratio) ? ratio : 1) * cumulative(survival)));
    },
  };
}

/** Difference in differences: the target's own cumulative hazard before the change, times the pooled donors' change. */
export const did: Estimator = {
  readsHazards: false,
  matchesPast: false,
  fewestDonors: 1,
  errorScale: 1,
  fit: (comparison) => ({ prediction: refit(comparison), tuning: {} }),
  refit,
};
