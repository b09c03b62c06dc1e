import { gapBefore } from '../../stats/inference/placebos.js';
import { rootMeanSquare, sum } from '../../stats/numerics/vectors.js';
import type { Comparison } from '../../stats/panel/comparison.js';
import { pastMix } from '../../stats/panel/comparison.js';
import { mixProfiles } from '../../stats/panel/mix.js';
import type { Profile } from '../../stats/panel/profile.js';

/** A misfit under one point of survival does not matter, however precise the curves are. */
const HARMLESS_GAP = 0.01;
/** Where events are rare, it must also be under this proportion of the risk. */
const HARMLESS_PROPORTION = 0.04;

/** The target and its donors before the change, their periods pooled alike, and a scale for gaps between them. */
export function pastCurves(comparison: Comparison, synthetic: Float64Array) {
  const mix = pastMix(comparison);
  const target = mixProfiles(comparison.target, mix);
  const gap = gapBefore(comparison, synthetic);
  const harmless = Math.min(HARMLESS_GAP, HARMLESS_PROPORTION * (1 - Math.min(...target.survival, ...synthetic)));
  return {
    target,
    donors: comparison.donors.map((donor) => mixProfiles(donor.before, mix)),
    gap,
    noiseOf: ({ variance }: Profile) => sum(variance.subarray(0, gap.length)),
    inNoise: (gaps: Float64Array, noise: number) =>
      rootMeanSquare(gaps) / (Math.sqrt(noise / gaps.length + harmless ** 2) || 1),
  };
}
