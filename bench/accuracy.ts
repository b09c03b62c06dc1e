import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import { Tinypool } from 'tinypool';
import type { CalendarDesignName } from '../lib/simulation/calendar-designs.js';
import { CALENDAR_DESIGNS } from '../lib/simulation/calendar-designs.js';
import { DESIGNS, type DesignName } from '../lib/simulation/designs.js';
import { ESTIMATORS } from '../lib/stats/estimators/synthetic-fit.js';
import { mean, quantile, rootMeanSquare, variance } from '../lib/stats/numerics/vectors.js';
import { cohortsIn, readCohort } from './accuracy/cohorts.js';
import { PATIENT_DESIGNS } from './accuracy/patient-trials.js';
import type { Scores } from './accuracy/scores.js';
import type { Trial } from './accuracy/trials.js';
import { printTable } from './markdown.js';

/** Table 1 of Han and Shah (2025): the mean errors of their estimator and of the confounder-aware one. */
const PUBLISHED: [DesignName, patients: number, ssc: number, aware: number][] = [
  ['cox', 100, 0.1177, 0.0247],
  ['cox', 300, 0.0652, 0.0204],
  ['cox', 700, 0.0542, 0.0194],
  ['aalen', 100, 0.0621, 0.0185],
  ['aalen', 300, 0.0507, 0.0136],
  ['aalen', 700, 0.0245, 0.0099],
];

const { values: flags } = parseArgs({
  options: {
    only: { type: 'string' },
    draws: { type: 'string' },
    threads: { type: 'string' },
    seed: { type: 'string', default: '1' },
    cohorts: { type: 'string' },
    /** Of the parts on error and coverage. */
    designs: { type: 'string' },
    /** Of the part on shares. */
    replicates: { type: 'string', default: '200' },
  },
});
const filename = join(import.meta.dirname, '../.cache/accuracy-trials.mjs');
await build({
  entryPoints: [join(import.meta.dirname, 'accuracy/trials.ts')],
  bundle: true,
  platform: 'node',
  format: 'esm',
  outfile: filename,
});
const pool = new Tinypool({ filename, ...(flags.threads && { minThreads: 1, maxThreads: Number(flags.threads) }) });

type Unseeded<T> = T extends Trial ? Omit<T, 'seed'> : never;

function summarise(draws: Scores[]) {
  const { length } = draws;
  const column = (name: string) => draws.map((scores) => scores[name]);
  return {
    error: (name: string) =>
      `${mean(column(name)).toFixed(4)} (${Math.sqrt(variance(column(name)) / length).toFixed(4)})`,
    ratio: (name: string, other: string, digits = 2) => (mean(column(name)) / mean(column(other))).toFixed(digits),
    percent: (name: string) => (100 * mean(column(name))).toFixed(1),
    width: (name: string, digits = 3) => mean(column(name)).toFixed(digits),
    median: (name: string) => quantile(Float64Array.from(column(name)).sort(), 0.5).toFixed(2),
  };
}

async function run(trial: Unseeded<Trial>, usualDraws: number) {
  const length = Number(flags.draws ?? usualDraws);
  return summarise(
    await Promise.all(Array.from({ length }, (_, i) => pool.run({ ...trial, seed: Number(flags.seed) + i }))),
  );
}

async function reportRealCohorts(): Promise<void> {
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

async function reportAdjustedCohorts(): Promise<void> {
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

async function reportPatients(): Promise<void> {
  const header = [
    'Design',
    'Method',
    'Bias',
    'without `adjust`',
    'Error',
    'without `adjust`',
    'Covers %',
    'Width',
    'Band %',
    '`case_mix` %',
  ];
  const row = printTable('Case mix, competing risks and delayed entry, in months of 24', header);
  for (const design of PATIENT_DESIGNS) {
    const { width, percent } = await run({ kind: 'patients', design }, 400);
    for (const name of ['pcr', 'stacked']) {
      const errors = ['bias', 'plain bias', 'error', 'plain error'].map((score) => width(`${name} ${score}`));
      const intervals = [percent(`${name} holds`), width(`${name} width`), percent(`${name} band`)];
      row(
        [design, name, ...errors, ...intervals, percent(`${name} plain alarm`)].map((cell) => cell.replace('NaN', '')),
      );
    }
  }
}

async function reportPower(): Promise<void> {
  const header = ['Design', 'Hazard ratio', '`pcr` finds it, %', '`stacked` finds it, %'];
  const row = printTable('Power of the interval for the RMST difference', header);
  const trials = [
    { design: 'rare', hazardRatio: 0.5 },
    { design: 'uneven', hazardRatio: 0.7 },
    { design: 'case-mix', hazardRatio: 0.7 },
    { design: 'case-mix' },
    { design: 'shocks' },
  ] as const;
  for (const trial of trials) {
    const { percent, median } = await run({ kind: 'power', ...trial }, 200);
    const ratio =
      'hazardRatio' in trial
        ? trial.hazardRatio
        : `the detectable one (${median('pcr ratio')}; ${median('stacked ratio')})`;
    row([trial.design, ratio, percent('pcr found'), percent('stacked found')]);
  }
}

async function reportShares(): Promise<void> {
  const header = [
    'Design',
    'Patients a cell',
    'Method',
    'Bias',
    'Root mean square',
    'from merging alone',
    'Covers %',
    'Cells withheld %',
    'Studies with an effect',
    'Reach %',
  ];
  const row = printTable('Shares against rows: the change in the RMST difference, in its standard deviations', header);
  const length = Number(flags.draws ?? 200);
  for (const design of ['case-mix', 'cure'] as const) {
    for (const patients of [200, 60]) {
      const trial = { kind: 'shares', design, patients, replicates: Number(flags.replicates) };
      const all: Scores[] = await Promise.all(
        Array.from({ length }, (_, i) => pool.run({ ...trial, seed: Number(flags.seed) + i })),
      );
      const draws = all.filter((scores) => 'stacked shift' in scores);
      const { percent } = summarise(draws);
      for (const name of ['pcr', 'stacked']) {
        const deviation = Math.sqrt(variance(draws.map((scores) => scores[`${name} exact`])));
        const [shifts, merging] = ['shift', 'merging'].map((score) =>
          Float64Array.from(draws, (scores) => scores[`${name} ${score}`] / deviation),
        );
        const moved = [mean(shifts), rootMeanSquare(shifts), rootMeanSquare(merging)].map((value) => value.toFixed(2));
        row([
          design,
          patients,
          name,
          ...moved,
          percent(`${name} holds`),
          summarise(all).percent('withheld'),
          `${draws.length} of ${length}`,
          percent('reach'),
        ]);
      }
    }
  }
}

const designs = (Object.keys(DESIGNS) as DesignName[]).filter(
  (name) => flags.designs?.split(',').includes(name) ?? true,
);

async function reportErrors(): Promise<void> {
  const header = [
    'Design',
    'K',
    'Paper',
    '`pcr`, `usvt`, `uniform`',
    '`pcr`',
    '`simplex`',
    '`stacked`',
    'Aware: paper',
    'Aware: ours',
  ];
  const paperRow = printTable("Mean sup-norm error (standard error) on the paper's designs", header);
  for (const [design, patients, ssc, aware] of PUBLISHED) {
    const { error } = await run({ kind: 'error', design, patients }, 200);
    paperRow([design, patients, ssc, ...['uniform', 'pcr', 'simplex', 'stacked'].map(error), aware, error('aware')]);
  }
  const row = printTable('The same on realistic designs', ['Design', '`pcr`', '`simplex`', '`stacked`', '`did`']);
  for (const design of designs.filter((name) => !PUBLISHED.some(([published]) => published === name))) {
    const { error } = await run({ kind: 'error', design }, 200);
    row([design, ...['pcr', 'simplex', 'stacked', 'did'].map(error)]);
  }
}

async function reportCoverage(): Promise<void> {
  const header = ['Design', 'Method', 'Band %', 'Width', 'Simultaneous %', 'RMST %', 'RMST width', 'Warn %', 'Fail %'];
  const row = printTable('Coverage of nominal 95% intervals with no true effect, and alarms', header);
  for (const design of designs) {
    const { percent, width } = await run({ kind: 'coverage', design }, 300);
    for (const name of ['pcr', 'stacked', 'paper']) {
      const alarms = name === 'paper' ? ['', ''] : [percent(`${name} warn`), percent(`${name} fail`)];
      const band = [percent(`${name} band`), width(`${name} width`), percent(`${name} whole`)];
      row([design, name, ...band, percent(`${name} effect`), width(`${name} effect width`), ...alarms]);
    }
  }
}

async function reportCalendarErrors(): Promise<void> {
  const methods = ['pcr', 'simplex', 'stacked'];
  const header = ['Design', 'Patients a year', ...methods.flatMap((method) => [`\`${method}\``, 'over two periods'])];
  const row = printTable(
    'Mean absolute RMST error in months of 24, by years, and its ratio to that with two periods',
    header,
  );
  for (const design of ['parallel', 'drifting', 'wandering', 'bad-year'] as const) {
    for (const patients of [60, 400]) {
      const { width, ratio } = await run({ kind: 'calendar error', design, patients }, 200);
      row([
        design,
        patients,
        ...methods.flatMap((method) => [width(`${method} years`), ratio(`${method} years`, `${method} two`)]),
      ]);
    }
  }
}

async function reportCalendarCoverage(): Promise<void> {
  const header = [
    'Design',
    'Method',
    'Target %',
    'Width',
    'Pooled %',
    'Years before %',
    'Years after %',
    '`pre_trend` %',
  ];
  const row = printTable('Coverage of nominal 95% intervals for the RMST difference in registries, and alarms', header);
  for (const design of Object.keys(CALENDAR_DESIGNS) as CalendarDesignName[]) {
    const { percent, width } = await run({ kind: 'calendar coverage', design, replicates: 200 }, 200);
    for (const name of ['pcr', 'stacked']) {
      const shares = ['pooled', 'before', 'after', 'trend'].map((score) => percent(`${name} ${score}`));
      row([design, name, percent(`${name} effect`), width(`${name} width`), ...shares]);
    }
  }
}

const REPORTS = {
  real: reportRealCohorts,
  adjusted: reportAdjustedCohorts,
  patients: reportPatients,
  shares: reportShares,
  power: reportPower,
  'calendar-error': reportCalendarErrors,
  'calendar-coverage': reportCalendarCoverage,
  error: reportErrors,
  coverage: reportCoverage,
};
for (const [name, report] of Object.entries(REPORTS)) if (flags.only?.split(',').includes(name) ?? true) await report();
await pool.destroy();
