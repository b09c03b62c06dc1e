import type { QualityRule } from '../quality/compare.js';
import { changeInProportion, compareQuality } from '../quality/compare.js';
import type { Check } from './check.js';

const RULE: QualityRule = {
  // Where times are coarse, a true effect changes the events at time 0 too, but no more than it does the later ones.
  indicators: [changeInProportion('eventsAtStart', 'patients'), changeInProportion('eventsAtStart', 'events')],
  scatter: { least: 0.03, usual: 0.05 },
  rose: 'events at time 0 rose against the other units',
  fell: 'events at time 0 fell against the other units',
};

export const eventsAtStart = {
  name: 'events_at_start',
  title: 'Events at time 0',
  threshold: { key: 'eventsAtStart', warn: 3, fail: 6, bad: 'above' },
  meaning: "How far the change in events at time 0 stands out from the donors', as a z-score.",
  remedy:
    'Such patients are often known from a death certificate alone, and the rule for registering them may have changed. Leave them out everywhere, with a landmark just after 0:  conditionOn: 0.001',
  measure: (subject, limits) => compareQuality(subject, RULE, limits),
} as const satisfies Check;
