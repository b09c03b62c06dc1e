import { atRiskAt, withoutWeights } from '../../stats/curves/kaplan-meier.js';
import { lastTime } from '../../stats/curves/life-table.js';
import type { Check } from './check.js';

export const patientsAtRisk = {
  name: 'at_risk',
  title: 'Patients at risk',
  threshold: { key: 'atRisk', warn: 5, fail: 2, bad: 'below' },
  meaning: 'Treated patients still at risk halfway through their follow-up within the horizon.',
  remedy: 'The later part of the curve rests on very few patients. Set an earlier grid.horizon.',
  countsPatients: true,
  measure({ analysis, fit }) {
    const { observed } = analysis.target;
    return observed && { value: atRiskAt(withoutWeights(observed), Math.min(fit.end, lastTime(observed)) / 2) };
  },
} as const satisfies Check;
