import type { Check } from './check.js';

export const followUp = {
  name: 'follow_up',
  title: 'Follow-up',
  threshold: { key: 'followUp', warn: 0.8, fail: 0.5, bad: 'below' },
  meaning: 'The proportion of the horizon that the follow-up covers. Effects stop where it ends.',
  remedy: 'Set an earlier grid.horizon, or wait for more follow-up.',

  measure: ({ analysis: { panel, target }, fit }) => target.observed && { value: fit.end / panel.grids.horizon },
} as const satisfies Check;
