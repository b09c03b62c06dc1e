// Writes one of the manual's simulated studies to results/NAME.

import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { csvOf } from '../lib/simulation/csv.js';
import { type PatientDesign, simulatePatients } from '../lib/simulation/patients.js';
import { simulatePopulation } from '../lib/simulation/population.js';

interface Example {
  tables: Record<string, object[]>;
  study: object;
}

function ofPatients(design: PatientDesign, source: object, keys: object = {}): Example {
  const rows = simulatePatients(design, 1).records.map(({ entry: _, covariates, ...record }, patient) => ({
    patient,
    ...record,
    age: Math.round(covariates.age),
  }));
  const study = { timeUnit: 'months', sources: [{ path: 'patients.csv', ...source }], targets: ['site-0'] };
  return {
    tables: { 'patients.csv': rows },
    study: { ...study, ...keys, grid: { horizon: 24 }, estimator: { method: 'hierarchical' } },
  };
}

function ofNetSurvival(): Example {
  const { records, lifeTable, study } = simulatePopulation({ seed: 3, patients: 3000, populationRatio: 0.5, shock: 0 });
  return {
    tables: { 'registry.csv': records, 'life-table.csv': lifeTable },
    study: {
      sources: [{ path: 'registry.csv', layout: 'registry' }],
      expectedMortality: { path: 'life-table.csv' },
      ...study,
      estimator: { method: 'did' },
    },
  };
}

const EXAMPLES: Record<string, () => Example> = {
  'case-mix': () => ofPatients('older', {}, { adjust: ['age'] }),
  'competing-risks': () =>
    ofPatients('competing', { values: { event: { event: [1], competing: [2], censored: [0] } } }),
  'net-survival': ofNetSurvival,
};

const [name, folder = join('results', name)] = process.argv.slice(2);
if (!Object.hasOwn(EXAMPLES, name)) throw new Error(`The examples are: ${Object.keys(EXAMPLES).join(', ')}.`);
const { tables, study } = EXAMPLES[name]();
mkdirSync(folder, { recursive: true });
for (const [file, rows] of Object.entries(tables)) writeFileSync(join(folder, file), csvOf(rows));
writeFileSync(join(folder, 'study.yaml'), stringify({ name, ...study }));
