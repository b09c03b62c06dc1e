import { nearestInHull } from '../numerics/nearest-in-hull.js';
import { subtract } from '../numerics/vectors.js';
import { type Estimator, type Prediction, type Task, weighted } from './estimator.js';

function refit(task: Task): Prediction {
  const gaps = task.donors.map((donor) => subtract(donor.pre.survival, task.target.survival));
  return weighted(task, nearestInHull(gaps));
}

/** Classical synthetic control: the closest period-0 fit by non-negative weights that sum to one. */
export const simplex: Estimator = {
  readsHazards: false,
  errorScale: 0.83,
  fit: (task) => ({ prediction: refit(task), tuning: {} }),
  refit,
};
