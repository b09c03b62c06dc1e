import type { Check } from './check.js';

export const overlap = {
  name: 'overlap',
  title: 'Overlap',
  threshold: { key: 'overlap', warn: 0.3, fail: 0.1, bad: 'below' },
  meaning:
    "The least proportion of the target's patients, or of all donors', that is left as effective size on one side of the change.",
  remedy:
    'A few patients carry most of the weight. Adjust for fewer covariates, or keep to the shared range with "where".',

  measure: ({ caseMix }) => (caseMix?.weighted ? { value: caseMix.weighted.overlap } : null),
} as const satisfies Check;
