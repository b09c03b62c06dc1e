import { nearestInHull } from '../numerics/nearest-in-hull.js';
import { subtract } from '../numerics/vectors.js';
import type { Comparison } from '../panel/comparison.js';
import { endToEnd } from './end-to-end.js';
import { type Estimator, type Prediction, weighted } from './estimator.js';

function refit(comparison: Comparison): Prediction {
  const { donors, target } = endToEnd(comparison);
  const gaps = donors.map((donor) => subtract(donor, target));
  const prediction = weighted(comparison, nearestInHull(gaps));
  return { ...prediction, weightedSum: prediction.after };
}

/** Classical synthetic control: the closest fit before the change by non-negative weights that sum to one. */
export const simplex: Estimator = {
  readsHazards: false,
  matchesPast: true,
  errorScale: 0.83,
  fit: (comparison) => ({ prediction: refit(comparison), tuning: {} }),
  refit,
};
