import type { Indicator, QualityRule } from '../quality/compare.js';
import { compareQuality, totalOf } from '../quality/compare.js';
import type { Check } from './check.js';

/** The log of a unit's patients after the change over those before, in the periods that the target has. */
function growthOf(count: 'patients' | 'analysed'): Indicator {
  return ({ before, after }) => {
    const [earlier, later] = [before, after].map((periods) => totalOf(periods, count));
    return earlier > 0 && later > 0 ? { change: Math.log(later / earlier), variance: 1 / earlier + 1 / later } : null;
  };
}

const RULE: QualityRule = {
  // A holdout may be taken from the target's usual patients, or come on top of them.
  indicators: [growthOf('patients'), growthOf('analysed')],
  scatter: { least: 0.04, usual: 0.06 },
  // Among many real units, some always grow or shrink.
  leastWeight: 0.1,
  rose: 'the number of patients rose against the other units',
  fell: 'the number of patients fell against the other units',
};

export const intake = {
  name: 'intake',
  title: 'Number of patients',
  threshold: { key: 'intake', warn: 3, fail: 6, bad: 'above' },
  meaning: "How far the change in the number of patients a period stands out from the donors', as a z-score.",
  remedy:
    'Who is registered may have changed, as with screening, new referrals or a missing file. Patients who were added or lost are seldom like the rest. Find the cause, and keep to a group that it does not touch with "where".',
  measure: (subject, limits) => compareQuality(subject, RULE, limits),
} as const satisfies Check;
