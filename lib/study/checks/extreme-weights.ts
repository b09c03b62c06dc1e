import { sum } from '../../stats/numerics/vectors.js';
import type { Check } from './check.js';

export const extremeWeights = {
  name: 'extreme_weights',
  title: 'Size of weights',
  threshold: { key: 'weights', warn: 3, fail: 6, bad: 'above' },
  meaning: 'The sum of the absolute weights. A plain average of donors has 1.',
  remedy: 'Large weights of both signs amplify noise. Lower the rank, or use method: simplex.',

  measure: ({ donorFit }) => (donorFit ? { value: sum(donorFit.weights.map(Math.abs)) } : null),
} as const satisfies Check;
