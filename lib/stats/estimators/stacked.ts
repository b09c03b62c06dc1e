import { toSurvivalCurve } from '../numerics/isotonic.js';
import { nearestInHull } from '../numerics/nearest-in-hull.js';
import { combine, concatenate, spreadIndexes, subtract } from '../numerics/vectors.js';
import { type Estimator, hide, type Prediction, type Task, type Tuning } from './estimator.js';
import { additive, type Curves, proportional } from './hazard-models.js';
import { ridge } from './ridge.js';
import { smooth } from './smoothing.js';

const MOST_HIDDEN_DONORS = 40;

/** Each is given the ridge fit, which is needed in any case for the published weights. */
const CANDIDATES: Record<string, (task: Task, linear: Prediction) => Curves> = {
  ridge: (_, linear) => linear,
  smoothed_ridge: (task, linear) => ({ pre: linear.pre, post: smooth(linear.post, task.post) }),
  proportional,
  additive,
};

/** The convex blend of the candidates that best predicts each donor's period 1 from the other donors. */
function learnBlend(task: Task): Tuning {
  const hidden = spreadIndexes(task.donors.length, MOST_HIDDEN_DONORS).map((j) => task.donors[j]);
  const placebos = hidden.map((donor) => hide(task, donor));
  const linear = placebos.map(ridge);
  const errors = Object.values(CANDIDATES).map((candidate) =>
    hidden.map((donor, j) => subtract(toSurvivalCurve(candidate(placebos[j], linear[j]).post), donor.post.survival)),
  );
  const sharesWithout = (left: number) =>
    nearestInHull(errors.map((byDonor) => concatenate(byDonor.filter((_, j) => j !== left))));
  return {
    blend: {
      candidates: Object.keys(CANDIDATES),
      shares: sharesWithout(-1),
      // A placebo must not be predicted with shares that have seen its answer.
      sharesWithout: Object.fromEntries(hidden.map((donor, j) => [donor.index, sharesWithout(j)])),
    },
  };
}

function refit(task: Task, { blend }: Tuning): Prediction {
  const shares = blend?.sharesWithout[task.hidden ?? -1] ?? blend?.shares ?? [1, 0, 0, 0];
  const linear = ridge(task);
  const parts = Object.values(CANDIDATES).map((candidate, c) => (shares[c] > 0 ? candidate(task, linear) : linear));
  const blended = (curve: (part: Curves) => Float64Array) => combine(parts.map(curve), shares);
  return { weights: linear.weights, post: blended((part) => part.post), pre: () => blended((part) => part.pre()) };
}

/** A blend of a ridge fit and two hazard models. Its published weights are those of the ridge fit. */
export const stacked: Estimator = {
  readsHazards: true,
  errorScale: 0.83,
  fit(task) {
    const tuning = learnBlend(task);
    return { prediction: refit(task, tuning), tuning };
  },
  refit,
};
