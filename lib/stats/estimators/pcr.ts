import { addScaled, zeros } from '../numerics/vectors.js';
import { allComponents, type Component, leadingComponents } from './components.js';
import { type Estimator, type Prediction, type Task, weighted } from './estimator.js';
import { chooseRank } from './rank.js';

function regress(task: Task, components: Component[]): Prediction {
  const weights = zeros(task.donors.length);
  for (const component of components) addScaled(weights, component.weights, 1);
  return weighted(task, weights);
}

/** The paper's estimator: least squares on the leading principal components of the donors' period-0 curves. */
export const pcr: Estimator = {
  readsHazards: false,
  // Dropping donors changes the components themselves, so the bootstrap overstates PCR's error the most.
  errorScale: 0.7,

  fit(task, options) {
    const components = allComponents(task);
    const singularValues = components.map((component) => component.singularValue);
    const choice = chooseRank(options.rank, singularValues, task);
    const rule = typeof options.rank === 'number' ? 'fixed' : options.rank;
    return {
      prediction: regress(task, components.slice(0, choice.rank)),
      tuning: { spectrum: { singularValues: Float64Array.from(singularValues), rule, ...choice } },
    };
  },

  refit: (task, { spectrum }) => regress(task, leadingComponents(task, spectrum?.rank ?? 1)),
};
