import type { Check } from './check.js';

export const placeboEvidence = {
  name: 'placebo_evidence',
  title: 'Evidence for the intervals',
  threshold: { key: 'placeboEvidence', warn: 1, fail: 0, bad: 'below' },
  meaning: 'The donors with enough events for their placebo errors to calibrate the intervals.',
  remedy:
    'With none, the intervals allow for any plausible shock, and are very wide. Pool small units, or set a later grid.horizon.',

  measure: ({ errors: { calibration } }) => calibration && { value: calibration.donors },
} as const satisfies Check;
