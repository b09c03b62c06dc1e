import { addScaled, clamp, sum, zeros } from '../numerics/vectors.js';
import type { Comparison } from '../panel/comparison.js';
import { allComponents, type Component, leadingComponents } from './components.js';
import { type Estimator, type Prediction, weighted } from './estimator.js';
import { chooseRank } from './rank.js';

/** How much of the mending is left where a curve has fallen to this proportion of its start: the proportion's eighth power. */
function faded(proportion: number): number {
  const square = proportion * proportion;
  return square * square * (square * square);
}

/**
 * The weights sum to s and not to 1, so the weighted sum starts at s. What it lacks is added at the start, and fades as
 * the curve falls. Dividing by s would spoil the tail, which was fitted as it is.
 */
function startAtOne(curve: Float64Array, start: number): Float64Array {
  const mended = zeros(curve.length);
  for (let i = 0; i < curve.length; i++) mended[i] = curve[i] + (1 - start) * faded(clamp(curve[i] / start || 0, 0, 1));
  return mended;
}

function regress(comparison: Comparison, components: Component[]): Prediction {
  const weights = zeros(comparison.donors.length);
  for (const component of components) addScaled(weights, component.weights, 1);
  const { after, before } = weighted(comparison, weights);
  return { weights, before, weightedSum: after, after: startAtOne(after, sum(weights)) };
}

/** The paper's estimator: least squares on the leading principal components of the donors' curves before the change. */
export const pcr: Estimator = {
  readsHazards: false,
  matchesPast: true,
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
