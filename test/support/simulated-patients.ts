// Studies of simulated patients with no true effect, who have an age, a stage and a time of entry.
import { simulatePatients } from '../../lib/simulation/patients.js';
import { folderOf } from './patients.js';
import { runIn } from './studies.js';

export const COMMON = { grid: { horizon: 24 }, bootstrap: { replicates: 60 } };
export const CAUSES = { values: { event: { event: [1], competing: [2], censored: [0] } } };

export function recordsOf(design) {
  return simulatePatients(design, 2)
    .records.filter(({ unit }) => unit < 'site-4')
    .map(({ covariates: { age }, entry = 0, ...record }, i) => ({
      patient: i,
      ...record,
      entry,
      age,
      stage: ['I', 'II', 'III'][i % 3],
    }));
}

export const folderFor = (records, study = {}, source = {}) =>
  folderOf(
    { 'a.csv': records },
    { timeUnit: 'months', targets: ['site-0'], sources: [{ path: 'a.csv', ...source }], ...COMMON, ...study },
  );
export const run = (...given) => runIn(folderFor(...given));
