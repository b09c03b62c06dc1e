import { addScaled, zeros } from '../numerics/vectors.js';
import type { Comparison } from '../panel/comparison.js';
import { allComponents, type Component, leadingComponents } from './components.js';
import { type Estimator, type Prediction, weighted } from './estimator.js';
import { chooseRank } from './rank.js';

function regress(comparison: Comparison, components: Component[]): Prediction {
  const weights = zeros(comparison.donors.length);
  for (const component of components) addScaled(weights, component.weights, 1);
  return weighted(comparison, weights);
}

/** The paper's estimator: least squares on the leading principal components of the donors' curves before the change. */
export const pcr: Estimator = {
  readsHazards: false,
  // Dropping donors changes the components themselves, so the bootstrap overstates PCR's error the most.
  errorScale: 0.7,

  fit(comparison, options) {
    const components = allComponents(comparison);
    const singularValues = components.map((component) => component.singularValue);
    const choice = chooseRank(options.rank, singularValues, comparison);
    const rule = typeof options.rank === 'number' ? 'fixed' : options.rank;
    return {
      prediction: regress(comparison, components.slice(0, choice.rank)),
      tuning: { spectrum: { singularValues: Float64Array.from(singularValues), rule, ...choice } },
    };
  },

  refit: (comparison, { spectrum }) => regress(comparison, leadingComponents(comparison, spectrum?.rank ?? 1)),
};
