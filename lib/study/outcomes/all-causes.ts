import type { Outcome } from './outcome.js';

/** The time to an event that nothing else can prevent, such as death from any cause. */
export const allCauses: Outcome = {
  headline: {
    quantity: 'rmst',
    ratio: { measure: 'hazard_ratio', name: 'hazard ratio', label: 'Hazard ratio' },
    abbreviation: 'RMST',
    name: 'restricted mean survival',
    better: 'higher',
    predicate: ({ eventFree }) => `were ${eventFree} for an average of`,
  },
  isIn: () => true,
  mainCurve: (table) => table,
  furtherCurves: {},
  eventCurve: ({ main }) => main,
  // A method gives all of these for the main curve.
  effects: () => [],
  periodEffects: () => [],
  withColumns: (_, rows) => rows,
  curveColumns: () => ({}),
  labels: (_, at) => ({ rmst: `Restricted mean survival (RMST) to ${at}`, survival: `Survival at ${at}` }),
  description: '',
};
