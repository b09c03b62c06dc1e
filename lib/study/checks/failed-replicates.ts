import type { Check } from './check.js';

export const failedReplicates = {
  name: 'failed_replicates',
  title: 'Failed replicates',
  threshold: { key: 'failedReplicates', warn: 0.05, fail: 0.25, bad: 'above' },
  meaning: 'The proportion of bootstrap replicates that were not estimable. The intervals rest on the others.',
  remedy: 'Remove covariates with rare levels.',

  measure({ summary }) {
    const { replicates, failed } = summary.bootstrap;
    return replicates > 0 ? { value: failed / replicates } : null;
  },
} as const satisfies Check;
