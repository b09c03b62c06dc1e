import type { Check } from './check.js';

export const fewDonors = {
  name: 'few_donors',
  title: 'Number of donors',
  threshold: { key: 'fewDonors', warn: 2, fail: 0, bad: 'below' },
  meaning: 'The donors. It takes at least two to show how far untreated units drift apart.',
  remedy:
    'With one donor, the interval rests on the prior for that drift, which the manual states. Add donors, or periods before the change.',
  measure: ({ donorFit }) => (donorFit ? { value: donorFit.comparison.donors.length } : null),
} as const satisfies Check;
