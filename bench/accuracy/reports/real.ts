import { ESTIMATORS } from '../../../lib/stats/estimators/synthetic-fit.js';
import { printTable } from '../../markdown.js';
import { cohortsIn, readCohort } from '../cohorts.js';
import { flags, pool, summarise } from '../runner.js';
import type { Scores } from '../scores.js';

export async function reportRealCohorts(): Promise<void> {
  const folder = flags.cohorts;
  if (folder === undefined) return console.log('Give --cohorts FOLDER for the placebo studies on real cohorts.');
  const cohorts = cohortsIn(folder);
  if (cohorts.length === 0)
    throw new Error(`${folder} holds none of the cohorts that bench/accuracy/cohorts.ts describes.`);
  const methods = Object.keys(ESTIMATORS);
  const byCohort = printTable('RMST error over the horizon, in placebo studies', [
    'Cohort',
    'Studies',
    ...methods.map((method) => `\`${method}\``),
  ]);
  const all: Scores[] = [];
  for (const cohort of cohorts) {
    const trial = { kind: 'real', folder, cohort, replicates: 500, seed: Number(flags.seed) };
    const studies: Scores[] = await Promise.all(
      readCohort(folder, cohort).map((_, unit) => pool.run({ ...trial, unit })),
    );
    byCohort([cohort, studies.length, ...methods.map((method) => summarise(studies).width(`${method} error`, 4))]);
    all.push(...studies);
  }
  const header = [
    'Method',
    'Interval excludes 0, %',
    'Width',
    'RMST error',
    "Over `did`'s",
    'Largest gap',
    'Median detectable hazard ratio',
  ];
  const row = printTable(`All ${all.length} together`, header);
  const { percent, width, ratio, median } = summarise(all);
  for (const name of methods) {
    const error = `${name} error`;
    row([
      name,
      percent(`${name} alarm`),
      width(`${name} width`),
      width(error, 4),
      ratio(error, 'did error', 3),
      width(`${name} gap`),
      median(`${name} detectable`),
    ]);
  }
}

export async function reportAdjustedCohorts(): Promise<void> {
  const folder = flags.cohorts;
  if (folder === undefined) return;
  const header = ['Cohort', 'Method', 'Plain', 'With `adjust`', 'Ratio', 'Interval excludes 0, %'];
  const row = printTable('RMST error over the horizon in placebo studies, with and without weights', header);
  for (const cohort of cohortsIn(folder).filter((name) => name.startsWith('Stroke'))) {
    const trial = { kind: 'adjusted', folder, cohort, replicates: 500, seed: Number(flags.seed) };
    const { width, ratio, percent } = summarise(
      await Promise.all(readCohort(folder, cohort).map((_, unit) => pool.run({ ...trial, unit }))),
    );
    for (const name of Object.keys(ESTIMATORS)) {
      const errors = [width(`${name} plain`, 4), width(`${name} error`, 4), ratio(`${name} error`, `${name} plain`)];
      row([cohort, name, ...errors, percent(`${name} alarm`)]);
    }
  }
}
