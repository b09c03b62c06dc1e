import type { Indicator, QualityRule } from '../quality/compare.js';
import { compareQuality, totalOf } from '../quality/compare.js';
import type { Check } from './check.js';

/** If the last months hold less than this proportion of the follow-up up to the horizon, they cannot move the effect. */
const HARMLESS = 0.01;

/** Peto's estimate of the log rate ratio. Patients from before the change show late reports too. */
const lateRate: Indicator = ({ before, after }) => {
  const all = [...before, ...after];
  const variance = totalOf(all, 'lateVariance');
  const matters = totalOf(after, 'lateDays') >= HARMLESS * totalOf(after, 'days');
  const excess = totalOf(all, 'lateEvents') - totalOf(all, 'lateExpected');
  return matters && variance > 0 ? { change: excess / variance, variance: 1 / variance } : null;
};

const RULE: QualityRule = {
  indicators: [lateRate],
  scatter: { least: 0.05, usual: 0.1 },
  rose: "the event rate rises toward the close, against the other units. Its living patients may be behind in follow-up, or the others' events late",
  fell: 'events thin out toward the close, against the other units. They are likely to be reported late',
};

export const lateReporting = {
  name: 'late_reporting',
  title: 'Late reporting of events',
  threshold: { key: 'lateReporting', warn: 3, fail: 6, bad: 'above' },
  meaning:
    "How far the event rate in the last six months before the data close, over that of earlier months, stands out from the donors', as a z-score.",
  remedy:
    'Close the study on a day up to which every unit\'s events are complete:  calendar: { followedTo: YYYY-MM-DD }  If only the living are behind, see "aliveAt".',
  measure(subject, limits) {
    const { quality } = subject;
    const hasDates = quality?.target.after.some(({ days }) => days > 0);
    // With too little follow-up near the close, there is nothing for late reports to move.
    return compareQuality(subject, RULE, limits) ?? (hasDates ? { value: 0 } : null);
  },
} as const satisfies Check;
