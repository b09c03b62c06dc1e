import { solve, zeroMatrix } from './cholesky.js';
import { addScaled, dot, largestAbsolute, sum, zeros } from './vectors.js';

const MOST_STEPS = 50;
const TOLERANCE = 1e-9;

/** Each row's share under the weights exp(λ·x), and the dual objective there. */
function tilt(features: Float64Array[], counts: Float64Array, lambda: Float64Array, ridge: number) {
  const weights = zeros(features[0].length);
  features.forEach((feature, f) => {
    addScaled(weights, feature, lambda[f]);
  });
  let peak = Number.NEGATIVE_INFINITY;
  for (let i = 0; i < weights.length; i++) peak = Math.max(peak, weights[i]);
  for (let i = 0; i < weights.length; i++) weights[i] = counts[i] * Math.exp(weights[i] - peak);
  const total = sum(weights);
  for (let i = 0; i < weights.length; i++) weights[i] /= total;
  return { lambda, weights, objective: peak + Math.log(total) + (ridge * dot(lambda, lambda)) / 2 };
}

/**
 * Entropy balancing (Hainmueller, 2012): the most even weights under which every feature has mean 0, by Newton's method
 * on the dual. The ridge gives up a little balance for evenness, and keeps the problem solvable when balance is out of reach.
 * A row stands for `counts` patients, and gets their proportion of the weight together.
 */
export function entropyBalance(features: Float64Array[], counts: Float64Array, ridge: number): Float64Array {
  const size = features.length;
  const weighted = new Float64Array(features[0].length);
  let current = tilt(features, counts, new Float64Array(size), ridge);
  for (let step = 0; step < MOST_STEPS; step++) {
    const { lambda, weights, objective } = current;
    const means = Float64Array.from(features, (feature) => dot(feature, weights));
    const gradient = means.map((mean, f) => mean + ridge * lambda[f]);
    if (largestAbsolute(gradient) < TOLERANCE) break;
    const hessian = zeroMatrix(size);
    for (let f = 0; f < size; f++) {
      for (let i = 0; i < weights.length; i++) weighted[i] = weights[i] * features[f][i];
      for (let g = 0; g <= f; g++) {
        const covariance = dot(weighted, features[g]) - means[f] * means[g] + (f === g ? ridge : 0);
        hessian.values[f * size + g] = covariance;
        hessian.values[g * size + f] = covariance;
      }
    }
    const direction = solve(hessian, gradient) ?? gradient;
    for (let length = 1; length > 1e-6 && current.lambda === lambda; length /= 2) {
      const tried = tilt(
        features,
        counts,
        lambda.map((value, f) => value - length * direction[f]),
        ridge,
      );
      if (tried.objective <= objective) current = tried;
    }
    // No step helps once the objective is as low as rounding allows.
    if (objective - current.objective < 1e-15) break;
  }
  return current.weights;
}
