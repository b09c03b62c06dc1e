import { join } from 'node:path';
import { runStudy } from '../../index.js';
import { simulate } from '../../lib/simulation/simulate.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { readResults } from '../../operations/results/results.js';
import { folderWith, writeFiles } from './folders.js';

export const TARGET = 'site-1';

/** A simulated panel with a holdout, two covariates, and identifiers that are easy to search for. */
export function simulatedRecords(options = {}) {
  const random = new Random('covariates');
  const { cells } = simulate({
    design: 'case-mix',
    seed: 3,
    units: 5,
    patients: 60,
    holdout: 30,
    hazardRatio: 0.6,
    ...options,
  });
  return cells.flatMap(({ unit, period, treatment, time, event }) =>
    Array.from(time, (months, i) => ({
      patient: `MRN-${unit}-${unit === cells[0].unit && treatment === 0 && (period === 1 || i < 15) ? 'h' : ''}${i}`,
      unit,
      period,
      treatment,
      time: Math.ceil(months * 30),
      event: event[i],
      age: 40 + random.index(40),
      stage: ['I', 'II', 'III'][random.index(3)],
    })),
  );
}

export function csvOf(records) {
  const cell = (value) => (/[",]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value);
  return `${[Object.keys(records[0]), ...records.map(Object.values)].map((row) => row.map(cell).join(',')).join('\n')}\n`;
}

export function studyText(overrides = {}) {
  const study = {
    name: 'trial',
    timeUnit: 'days',
    sources: [{ path: 'extracts/*.csv' }],
    targets: [TARGET],
    bootstrap: { replicates: 60 },
  };
  return JSON.stringify({ ...study, ...overrides }, null, 1);
}

/** A folder with study.yaml and an extract for each unit. */
export function studyFolder(overrides = {}, records = simulatedRecords()) {
  const units = [...new Set(records.map(({ unit }) => unit))];
  const extracts = units.map((unit, i) => [
    `extracts/${i + 1}.csv`,
    csvOf(records.filter((record) => record.unit === unit)),
  ]);
  return writeFiles(folderWith({ 'study.yaml': studyText(overrides) }), Object.fromEntries(extracts));
}

/** Runs a folder's study in this process, into its `out`. */
export async function runIn(folder, options = {}) {
  const result = await runStudy(join(folder, 'study.yaml'), {
    out: join(folder, 'out'),
    store: join(folder, '.ssc/store'),
    ...options,
  });
  return { ...result, ...readResults(result.out) };
}

export const effectOf = ({ tables }, measure) =>
  [...tables.effects, ...tables.validation].find((row) => row.measure === measure);

export const diagnosticOf = ({ tables }, check) => tables.diagnostics.find((row) => row.check === check);
