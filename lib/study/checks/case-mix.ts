import type { Check } from './check.js';
import { listing } from './check.js';

export const caseMixChange = {
  name: 'case_mix',
  title: 'Change in case mix',
  threshold: { key: 'caseMix', warn: 0.2, fail: 0.5, bad: 'above' },
  meaning:
    "The largest SMD by which the target's case mix changed more than its donors', beyond chance and after any weights.",
  remedy: 'The effect is mixed with that change. Reweight every cell to the treated patients with "adjust".',

  measure({ caseMix }) {
    const known = caseMix?.changes.filter(({ smd }) => !Number.isNaN(smd)) ?? [];
    if (known.length === 0) return null;
    // Small cells differ by chance alone, so only what a Bonferroni test confirms is counted.
    const confirmed = known.filter(({ p_value }) => Number(p_value) < 0.05 / known.length);
    const sizes = confirmed.map(({ smd, smd_adjusted }) => Math.abs(Number(smd_adjusted ?? smd)));
    const names = [...new Set(confirmed.filter((_, i) => sizes[i] >= 0.1).map(({ covariate }) => covariate))];
    return {
      value: Math.max(0, ...sizes),
      notes: [listing('It did so in', names)],
      remedy: `The effect is mixed with that change. Reweight every cell to the treated patients:  adjust: [${names.join(', ') || '…'}]  But do not adjust for what the change itself may alter, or for what is now measured differently, such as stage under better imaging. That creates a false effect.`,
    };
  },
} as const satisfies Check;
