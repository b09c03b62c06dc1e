import { appendFileSync, cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { Random } from '../lib/stats/numerics/random.js';
import { readResults } from '../operations/results.js';
import { printTable } from './markdown.js';
import { inTurns, type Measured, measure, SSC, withCluster, workFolder } from './processes.js';

const REPLICATES = 500;
const R_SAMPLE = 3;

const { values: flags } = parseArgs({
  options: { jobs: { type: 'string', default: 'small,million,registry,adjust,ten-million' } },
});
const work = workFolder();
const print = printTable('Whole processes; the median run is shown', [
  'Job',
  'Program',
  'Seconds',
  'Peak MB',
  'Against ours',
]);
const row = (job: string, program: string, run: Omit<Measured, 'stdout'>, note = '') =>
  print([job, program, run.seconds.toFixed(2), run.megabytes, note]);

/** Simulated patients, timed in whole days, under the default settings. */
function simulated(design: string, units: number, patients: number, ...more: string[]): string {
  const folder = join(work, `${units}-${patients}`);
  if (existsSync(folder)) return folder;
  measure([
    ...SSC,
    'simulate',
    '--design',
    design,
    '--units',
    String(units),
    '--patients',
    String(patients),
    '--days',
    ...more,
    '--hazard-ratio',
    '0.7',
    '--out',
    folder,
  ]);
  const study = join(folder, 'study.yaml');
  writeFileSync(study, readFileSync(study, 'utf8').replace(/^grid:.*\n/m, ''));
  return folder;
}

/** A copy of a study whose patients also have an age, a sex and a stage. */
function withCovariates(folder: string): string {
  const copy = `${folder}-covariates`;
  cpSync(folder, copy, { recursive: true });
  const random = new Random('covariates');
  for (const name of readdirSync(join(copy, 'extracts'))) {
    const path = join(copy, 'extracts', name);
    const [header, ...lines] = readFileSync(path, 'utf8').trimEnd().split('\n');
    const oldest = 40 + random.index(10);
    const rows = lines.map(
      (line) => `${line},${40 + random.index(oldest)},${'FM'[random.index(2)]},${'ABCD'[random.index(4)]}\n`,
    );
    writeFileSync(path, `${header},age,sex,stage\n${rows.join('')}`);
  }
  return copy;
}

function ours(folder: string, store: 'empty' | 'kept', env = {}): Measured {
  if (store === 'empty')
    for (const name of ['store', 'out']) rmSync(join(folder, name), { recursive: true, force: true });
  return measure(
    [...SSC, 'run', join(folder, 'study.yaml'), '--store', join(folder, 'store'), '--out', join(folder, 'out')],
    env,
  );
}

/** The peers skip the isotonic projection of the area, so the effect may differ by a little. */
function checkAgreement(folder: string, peer: Measured): void {
  const theirs: { weights: number[]; effect: number } = JSON.parse(peer.stdout);
  const { weights, effects } = readResults(join(folder, 'out')).tables;
  const effect = effects.find(({ measure: name }) => name === 'rmst_difference');
  const weightGap = Math.max(...weights.map(({ weight }, j) => Math.abs(Number(weight) - theirs.weights[j])));
  const effectGap = Math.abs(Number(effect?.estimate) - theirs.effect) / Number(effect?.time);
  if (!(weightGap < 1e-8 && effectGap < 1e-3))
    throw new Error(`A peer disagrees: by ${weightGap} in a weight, and ${effectGap} of the horizon.`);
}

function sideBySide(job: string, folder: string, runs: number, rReplicates: number): Measured {
  const [own, numpy] = inTurns(runs, [
    () => ours(folder, 'empty'),
    () => measure(['python3', 'bench/peers/peer.py', folder, 'site-01', String(REPLICATES)]),
  ]);
  const ratio = (seconds: number) => `${(seconds / own.seconds).toFixed(2)}× our time`;
  row(job, 'ssc', own);
  checkAgreement(folder, numpy);
  row(job, 'NumPy', numpy, ratio(numpy.seconds));
  const r = measure(['Rscript', 'bench/peers/peer.R', folder, 'site-01', String(rReplicates)]);
  checkAgreement(folder, r);
  const seconds = r.seconds + JSON.parse(r.stdout).loopSeconds * (REPLICATES / rReplicates - 1);
  row(
    job,
    rReplicates < REPLICATES ? `R, scaled up from ${rReplicates} replicates` : 'R',
    { ...r, seconds },
    ratio(seconds),
  );
  return own;
}

const jobs = flags.jobs.split(',');
if (jobs.includes('small')) sideBySide('930 patients, 10 units', simulated('case-mix', 10, 93), 7, REPLICATES);
if (jobs.includes('million')) {
  const job = '1 million patients, 50 units';
  const folder = simulated('case-mix', 50, 20_000);
  sideBySide(job, folder, 3, R_SAMPLE);
  let added = 0;
  const withOneChange = () => {
    appendFileSync(join(folder, 'extracts/site-07.csv'), `new-${added++},site-07,0,0,100,1\n`);
    return ours(folder, 'kept');
  };
  const [cold, unchanged, changed, onTemporal] = await withCluster(async (env) =>
    inTurns(5, [
      () => ours(folder, 'empty'),
      () => ours(folder, 'kept'),
      withOneChange,
      () => ours(folder, 'empty', env),
    ]),
  );
  const share = (run: Measured) => `${Math.round((100 * run.seconds) / cold.seconds)}% of ${cold.seconds.toFixed(2)} s`;
  row(job, 'ssc, nothing changed', unchanged, share(unchanged));
  row(job, 'ssc, one site changed', changed, share(changed));
  row(
    job,
    'ssc on a running Temporal (memory: the client)',
    onTemporal,
    `${(onTemporal.seconds - cold.seconds).toFixed(2)} s more`,
  );
  if (jobs.includes('ten-million')) {
    const large = simulated('case-mix', 50, 200_000);
    const [run] = inTurns(3, [() => ours(large, 'empty')]);
    row(
      '10 million patients, 50 units',
      'ssc',
      run,
      `${(run.seconds / cold.seconds).toFixed(1)}× the time of 1 million`,
    );
  }
}
if (jobs.includes('registry')) {
  const [twoPeriods, registry] = [simulated('case-mix', 50, 20_000), simulated('drifting', 50, 1334, '--years', '15')];
  const [plain, byYear] = inTurns(5, [() => ours(twoPeriods, 'empty'), () => ours(registry, 'empty')]);
  const note = `${(byYear.seconds / plain.seconds).toFixed(2)}× the ${plain.seconds.toFixed(2)} s of two periods`;
  row('1 million patients, 50 units, 15 years', 'ssc', byYear, note);
}
if (jobs.includes('adjust')) {
  const folder = withCovariates(simulated('case-mix', 50, 20_000));
  const study = readFileSync(join(folder, 'study.yaml'), 'utf8');
  const runWith = (line: string) => () => {
    writeFileSync(join(folder, 'study.yaml'), study + line);
    return ours(folder, 'empty');
  };
  const [plain, adjusted] = inTurns(5, [runWith(''), runWith('adjust: [age, sex, stage]\n')]);
  const note = `${(adjusted.seconds / plain.seconds).toFixed(2)}× the ${plain.seconds.toFixed(2)} s without`;
  row('1 million patients, 50 units', 'ssc, with adjust on three covariates', adjusted, note);
}
