import type { Balance } from '../../stats/assessment/balance.js';
import type { Check } from './check.js';
import { listing } from './check.js';

const namesOf = (balance: Balance[]) => balance.map(({ covariate }) => covariate);

export const imbalance = {
  name: 'imbalance',
  title: 'Balance',
  threshold: { key: 'imbalance', warn: 0.2, fail: 0.5, bad: 'above' },
  meaning: "The largest SMD between the target's treated and control patients that is neither chance nor adjusted for.",
  remedy:
    'The treated patients were selected, and the difference mixes that with the effect. See "adjust", or method: cox. The effect on the whole unit is free of it.',

  measure({ balance, method: { adjustsForCovariates: isModelled } }) {
    if (balance.length === 0) return null;
    // Small arms exceed an SMD of 0.2 by chance alone, so only what a Bonferroni test confirms is counted.
    const confirmed = balance.filter(
      ({ pValue, verdict }) => pValue < 0.05 / balance.length || verdict === 'complete imbalance',
    );
    const open = confirmed.filter(({ isAdjusted }) => !isAdjusted && !isModelled);
    const adjusted = confirmed.filter((each) => !open.includes(each));
    const byChance = balance.filter((each) => each.verdict === 'imbalanced' && !confirmed.includes(each));
    return {
      value: Math.max(0, ...open.map(({ smd }) => smd)),
      notes: [
        listing('They differ in', namesOf(open)),
        listing(`The ${isModelled ? 'model adjusts' : 'weights adjust'} for their differences in`, namesOf(adjusted)),
        listing('An SMD over 0.2 that chance can explain in groups this small is not counted', namesOf(byChance)),
      ],
    };
  },
} as const satisfies Check;

export function markAdjusted(balance: Balance[], adjusted: string[]): Balance[] {
  return balance.map((each) => ({ ...each, isAdjusted: adjusted.includes(each.covariate) }));
}
