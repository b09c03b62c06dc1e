import type { Check } from './check.js';

export const holdoutAgreement = {
  name: 'holdout',
  title: 'Holdout agreement',
  threshold: { key: 'holdout', warn: 2.6, fail: 3.5, bad: 'above' },
  meaning: 'The RMST gap between the holdout and the counterfactual, in standard errors.',
  remedy: 'Either the donors do not predict the target, or the holdout is unlike its other patients. Read the balance.',

  measure({ summary: { validation } }) {
    const holdout = validation.find(({ measure }) => measure === 'rmst_holdout');
    const gap = validation.find(({ measure }) => measure === 'rmst_gap');
    if (!holdout || !gap) return null;
    // With no bootstrap, the counterfactual is taken to be as uncertain as the holdout.
    return { value: Math.abs(gap.estimate) / (gap.standardError || Math.SQRT2 * holdout.standardError) };
  },
} as const satisfies Check;
