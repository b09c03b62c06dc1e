// Writes the simulated consortium's extracts and its true effect:  npx tsx examples/consortium/generator/generate.ts [FOLDER]
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { mean } from '../../../lib/stats/numerics/vectors.js';
import { EXPORTS } from './exports.js';
import { drawPatients, HAZARD_RATIO, secondLineSurvival } from './patients.js';

const SEED = 1;
const HORIZON_MONTHS = 24;
const MONTH = 365.25 / 12;

const folder = process.argv[2] ?? fileURLToPath(new URL('..', import.meta.url));
const extracts = join(folder, 'extracts');
const patients = drawPatients(SEED);
mkdirSync(extracts, { recursive: true });
for (const [file, write] of Object.entries(EXPORTS)) {
  const own = patients.filter(({ institution }) => file.startsWith(`${institution}.`));
  writeFileSync(join(extracts, file), await write(own, extracts));
}

// The truth is for the USA's second-line patients as they were drawn. Times are rounded up to whole days.
const risks = patients.filter(({ country, lines }) => country === 'USA' && lines.length === 2).map(({ risk }) => risk);
const restrictedMean = (hazardRatio: number) => {
  const halfDays = Array.from({ length: 2 * HORIZON_MONTHS * MONTH }, (_, i) => Math.floor(i / 2));
  return (
    HORIZON_MONTHS * mean(halfDays.map((day) => mean(risks.map((risk) => secondLineSurvival(risk, day, hazardRatio)))))
  );
};
const control = restrictedMean(1);
const treated = restrictedMean(HAZARD_RATIO);
const round = (months: number) => Number(months.toFixed(2));
const truth = {
  simulated: true,
  hazardRatio: HAZARD_RATIO,
  horizon: HORIZON_MONTHS,
  rmstControl: round(control),
  rmstTreated: round(treated),
  rmstDifference: round(treated - control),
};
writeFileSync(join(folder, 'truth.json'), `${JSON.stringify(truth, null, 2)}\n`);
