import { isoDate } from '../../lib/basics/days.js';
import { simulateRegistry } from '../../lib/simulation/simulate-registry.js';
import { folderWith } from './folders.js';
import { csvOf, studyText } from './studies.js';

/** A simulated registry of the years 2004 to 2016, in days. */
export function registryRecords(options = {}) {
  return simulateRegistry({
    design: 'drifting',
    seed: 2,
    units: 6,
    patients: 50,
    hazardRatio: 0.6,
    ...options,
  }).cells.flatMap(({ unit, start, time, event }) =>
    Array.from(start, (day, i) => ({ unit, start: isoDate(day), time: time[i], event: event[i] })),
  );
}

export const CALENDAR = {
  calendar: { from: 2004 },
  targets: [{ unit: 'site-1', since: 2014 }],
  grid: { horizon: 700 },
};

/** A folder with study.yaml and registry.csv. */
export function registryFolder(overrides = {}, records = registryRecords(), source = {}) {
  const sources = [{ path: 'registry*.csv', layout: 'registry', ...source }];
  return folderWith({
    'study.yaml': studyText({ ...CALENDAR, sources, ...overrides }),
    'registry.csv': csvOf(records),
  });
}
