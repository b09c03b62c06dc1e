import type { Check } from './check.js';

export const mixing = {
  name: 'mixing',
  title: "The sampler's own error",
  threshold: { key: 'mixing', warn: 0.2, fail: 0.5, bad: 'above' },
  meaning: "The Monte Carlo error of the hierarchical model's chain, over the posterior standard deviation.",
  remedy:
    'The chain moved slowly, as it does when the data allow quite different explanations. Use longer periods, and compare with method: stacked.',
  measure: ({ samplingError }) => (samplingError === undefined ? null : { value: samplingError }),
} as const satisfies Check;
