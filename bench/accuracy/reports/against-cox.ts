import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { mean } from '../../../lib/stats/numerics/vectors.js';
import { printTable } from '../../markdown.js';
import { placeboCohorts } from '../placebo-cohorts.js';
import { flags, pool } from '../runner.js';
import type { Scores } from '../scores.js';

/** A miss costs this many times its distance, as the interval score of a 95% interval has it. */
const PENALTY = 40;

function coxStudies(folder: string, cohort: string): Scores[] {
  const { calendar, since, grid, targets } = placeboCohorts(folder)[cohort];
  const given = [join(folder, `${cohort}.csv`), calendar.from, calendar.to, since, grid?.horizon, ...targets].map(
    String,
  );
  const printed = execFileSync('Rscript', [join(import.meta.dirname, '../two-way-cox.R'), ...given], {
    encoding: 'utf8',
  });
  return printed
    .trim()
    .split('\n')
    .map((line) => line.split(' ').map(Number))
    .map(([estimate, error]) => ({ estimate, lower: estimate - 1.96 * error, upper: estimate + 1.96 * error }));
}

const missOf = ({ lower, upper }: Scores) => Math.max(0, lower, -upper);

const MEASURES: ((study: Scores) => number)[] = [
  ({ estimate }) => Math.abs(estimate),
  ({ lower, upper }) => upper - lower,
  (study) => study.upper - study.lower + PENALTY * missOf(study),
];

/** Each measure is a mean within a cohort, and then the geometric mean over cohorts of its ratio to Cox's. */
export async function reportAgainstCox(): Promise<void> {
  const folder = flags.placebos;
  if (folder === undefined) return console.log('Give --placebos FOLDER for the comparison with a Cox model.');
  const cohorts = Object.entries(placeboCohorts(folder));
  const ofCox = cohorts.map(([cohort]) => coxStudies(folder, cohort));
  const header = ['Method', 'Error', 'Width', 'Interval score', 'False alarms', 'Would show 0.7'];
  const row = printTable("The log hazard ratio in real placebo studies, as ratios to coxph's", header);
  const print = (name: string, studies: Scores[][]) =>
    row([
      name,
      ...MEASURES.map((measure) => {
        const logs = studies.map((own, c) => Math.log(mean(own.map(measure)) / mean(ofCox[c].map(measure))));
        return Math.exp(mean(logs)).toFixed(2);
      }),
      studies.flat().filter((study) => missOf(study) > 0).length,
      studies.flat().filter(({ upper }) => upper + Math.log(0.7) < 0).length,
    ]);
  print('`coxph`', ofCox);
  for (const method of flags.method?.split(',') ?? ['stacked', 'hierarchical']) {
    for (const isAdjusted of [false, true]) {
      const trial = { kind: 'placebo', folder, method, isAdjusted, seed: Number(flags.seed) };
      const studies = cohorts.map(([cohort, { targets }]) =>
        Promise.all(targets.map((target) => pool.run({ ...trial, cohort, target }))),
      );
      print(`\`${method}\`${isAdjusted ? ' with `adjust`' : ''}`, await Promise.all(studies));
    }
  }
}
