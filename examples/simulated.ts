// Writes a simulated registry with its population's life table, for the example in docs/net-survival.md.

import { mkdirSync, writeFileSync } from 'node:fs';
import { stringify } from 'yaml';
import { simulatePopulation } from '../lib/simulation/population.js';

const FOLDER = 'results/net-survival';

const csv = (rows: object[]) =>
  [Object.keys(rows[0]), ...rows.map(Object.values)].map((row) => `${row.join()}\n`).join('');

const { records, lifeTable, study } = simulatePopulation({
  seed: 3,
  patients: 3000,
  populationRatio: 0.5,
  shock: 0,
});
const files = {
  'registry.csv': csv(records),
  'life-table.csv': csv(lifeTable),
  'study.yaml': stringify({
    name: 'net-survival',
    sources: [{ path: 'registry.csv', layout: 'registry' }],
    expectedMortality: { path: 'life-table.csv' },
    ...study,
    estimator: { method: 'did' },
  }),
};
mkdirSync(FOLDER, { recursive: true });
for (const [name, text] of Object.entries(files)) writeFileSync(`${FOLDER}/${name}`, text);
