import type { Check } from './check.js';

export const fewEvents = {
  name: 'events',
  title: 'Events',
  threshold: { key: 'events', warn: 10, fail: 5, bad: 'below' },
  meaning: 'The fewest events in a group that the estimate rests on.',
  remedy: 'Check the event codes, wait for more follow-up, or pool small units with "units".',
  countsPatients: true,
  measure({ method, ofEvent }) {
    // Other causes can be many where the event itself is too rare to say anything of.
    const { counts, among } = method.events(ofEvent.analysis);
    return { value: Math.min(...counts), notes: [`That is ${among}.`] };
  },
} as const satisfies Check;
