import type { QualityRule } from '../quality/compare.js';
import { changeInProportion, compareQuality } from '../quality/compare.js';
import type { Check } from './check.js';

const RULE: QualityRule = {
  indicators: [changeInProportion('censoredEarly', 'patients')],
  scatter: { least: 0.03, usual: 0.06 },
  rose: 'early censoring rose against the other units, so follow-up may have broken down, or be more complete for deaths than for the living',
  fell: 'early censoring fell against the other units, so its follow-up before the change may be the less complete',
};

export const earlyCensoring = {
  name: 'early_censoring',
  title: 'Loss to follow-up',
  threshold: { key: 'earlyCensoring', warn: 3, fail: 6, bad: 'above' },
  meaning:
    "How far the change in patients censored before the horizon, and before the data close, stands out from the donors', as a z-score.",
  remedy:
    'If deaths are linked up to some day while the living were last seen earlier, give the source that day:  aliveAt: YYYY-MM-DD  If those who are lost differ from the rest, say how:  censoring: { dependsOn: […] }  If neither holds, ask for the missing follow-up, or leave a donor out with "where".',
  measure(subject, limits) {
    const { quality } = subject;
    const measured = compareQuality(subject, RULE, limits);
    if (!measured || quality?.target.largestWeight === undefined) return measured;
    // Weights correct for what is recorded, and no data can show that this is all.
    const remedy =
      'The censoring weights allow for this, if the loss depends on their covariates alone. If the living were last seen earlier than deaths are known, use "aliveAt".';
    return { ...measured, value: Math.min(measured.value, limits.fail), remedy };
  },
} as const satisfies Check;
