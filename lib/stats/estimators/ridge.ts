import { gram, outerSum, solve } from '../numerics/cholesky.js';
import { combine, dot, subtract, sum } from '../numerics/vectors.js';
import type { Comparison } from '../panel/comparison.js';
import { endToEnd, precisionEndToEnd } from './end-to-end.js';
import { type Prediction, weighted } from './estimator.js';

/** A donor with no events has no Greenwood variance. A small floor keeps the system solvable. */
const LEAST_NOISE = 1e-6;

/** (GᵀG + D)⁻¹ 1, through Woodbury's identity when there are more donors than times. */
function unnormalisedWeights(gaps: Float64Array[], penalties: number[]): Float64Array | null {
  if (gaps.length <= gaps[0].length) {
    const system = gram(gaps);
    for (let j = 0; j < gaps.length; j++) system.values[j * system.size + j] += penalties[j];
    return solve(system, new Float64Array(gaps.length).fill(1));
  }
  const inverse = penalties.map((penalty) => 1 / penalty);
  const system = outerSum(gaps, inverse);
  for (let i = 0; i < system.size; i++) system.values[i * system.size + i] += 1;
  const dual = solve(system, combine(gaps, inverse));
  return dual && Float64Array.from(gaps, (gap, j) => inverse[j] * (1 - dot(gap, dual)));
}

/** Weights that sum to one, and minimise the squared length of the weighted gaps plus Σ w² × penalty. */
export function ridgeWeights(gaps: Float64Array[], penalties: number[]): Float64Array {
  const weights = unnormalisedWeights(gaps, penalties) ?? new Float64Array(gaps.length).fill(1);
  const total = sum(weights);
  return weights.map((weight) => weight / total);
}

/**
 * Weights that sum to one and minimise the squared gap before the change plus Σ w² × the sampling noise of the donor,
 * before the change and after it, and of the target. The target's noise is counted so that precise donors are not bent to follow a small target's chance steps.
 */
export function ridge(comparison: Comparison): Prediction {
  const { donors, target } = endToEnd(comparison);
  const precision = precisionEndToEnd(comparison);
  const gaps = donors.map((donor) => subtract(donor, target));
  const penalties = comparison.donors.map(({ count, after }, j) => {
    const { noise, known } = precision.donors[j];
    // On the scale of one period of the past.
    const later = (after.noise * target.length) / after.variance.length / comparison.target.length;
    // A donor's curve looks deceptively smooth where it is no data.
    return Math.max(noise + later + precision.target.noise, LEAST_NOISE) / count / Math.max(known, 0.1) ** 2;
  });
  return weighted(comparison, ridgeWeights(gaps, penalties));
}
