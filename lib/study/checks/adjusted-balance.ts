import { distanceFromStandard, isUnbalanced } from '../case-mix/assess.js';
import { termName } from '../case-mix/changes.js';
import { caseMixChange } from './case-mix.js';
import type { Check } from './check.js';
import { listing } from './check.js';

export const adjustedBalance = {
  name: 'adjusted_balance',
  title: 'Balance after the weights',
  threshold: caseMixChange.threshold,
  meaning: "The largest SMD between the target's patients and the standard, after the weights.",
  remedy:
    'Too few of its patients are like the standard. Join rare levels, adjust for fewer covariates, or keep to the shared range with "where".',

  measure({ caseMix }) {
    if (!caseMix?.weighted) return null;
    const { balance } = caseMix.weighted;
    return {
      value: Math.max(0, ...balance.map(distanceFromStandard)),
      notes: [listing('Balance was not reached in', balance.filter(isUnbalanced).map(termName))],
    };
  },
} as const satisfies Check;
