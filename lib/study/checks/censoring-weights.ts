import type { Check } from './check.js';
import { listing } from './check.js';

export const extremeCensoringWeights = {
  name: 'censoring_weights',
  title: 'Size of censoring weights',
  threshold: { key: 'censoringWeights', warn: 10, fail: 50, bad: 'above' },
  meaning:
    'With "censoring", the largest weight up to the horizon, as a multiple of what a patient would have without it.',
  remedy:
    'Nearly all patients of some kind are lost, so a few stand for the rest. Set an earlier grid.horizon, or let censoring depend on fewer covariates.',
  measure({ quality }, { warn }) {
    if (quality?.target.largestWeight === undefined) return null;
    const units = [quality.target, ...quality.donors].map(({ name, largestWeight = 1 }) => ({ name, largestWeight }));
    const extreme = units.filter(({ largestWeight }) => largestWeight > warn).map(({ name }) => name);
    return {
      value: Math.max(...units.map(({ largestWeight }) => largestWeight)),
      notes: [listing('Weights are extreme in', extreme)],
    };
  },
} as const satisfies Check;
