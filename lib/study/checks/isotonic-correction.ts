import type { Check } from './check.js';

export const isotonicCorrection = {
  name: 'isotonic_correction',
  title: 'Isotonic correction',
  threshold: { key: 'isotonic', warn: 0.1, fail: 0.25, bad: 'above' },
  meaning: 'The largest change needed to make the estimate a survival curve.',
  remedy: 'Lower the rank, or use method: simplex or stacked.',

  measure: ({ donorFit }) => (donorFit ? { value: donorFit.correction } : null),
} as const satisfies Check;
