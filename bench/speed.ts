// Times whole processes side by side: ours, the last release's, and scripts in Polars, NumPy and R.

import { appendFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseArgs } from 'node:util';
import { workFolder } from '../scripts/packaging.js';
import { buildRelease } from '../scripts/releases.js';
import { printTable } from './markdown.js';
import { inTurns, type Measured, measure, printMachine, SSC, withCluster } from './processes.js';
import { inOneFile, manyStudies, simulated, variantsOf, withCovariates, withPopulation } from './speed/inputs.js';
import { checkAgreement, inNumPy, inPolars, inR, REPLICATES } from './speed/peers.js';

const R_SAMPLE = 3;

printMachine();
const work = workFolder();
const RELEASE = [process.execPath, buildRelease('0.2.0', join(work, 'release'))];
const million = () => simulated(work, { units: 50, patients: 20_000 });
const print = printTable('Whole processes; the median run is shown', ['Job', 'Program', 'Seconds', 'Peak MB', 'Ratio']);

/** Prints some runs of a job, each as a multiple of the first. */
function compare(job: string, runs: Record<string, Measured>): void {
  const [first] = Object.values(runs);
  for (const [program, run] of Object.entries(runs)) {
    const ratio = run === first ? '' : `${(run.seconds / first.seconds).toFixed(2)}×`;
    print([run === first ? job : '', program, run.seconds.toFixed(2), run.megabytes, ratio]);
  }
}

/** Runs a command with the store and the results in a folder. Both start empty, unless they are to be kept. */
function timed(command: string[], folder: string, { env = {}, keeps = false } = {}): Measured {
  const store = join(folder, 'store');
  const out = join(folder, 'out');
  for (const path of keeps ? [] : [store, out]) rmSync(path, { recursive: true, force: true });
  return measure([...command, '--store', store, '--out', out], env);
}

const runOf = (folder: string, ssc = SSC) => [...ssc, 'run', join(folder, 'study.yaml')];
const ours = (folder: string) => () => timed(runOf(folder), folder);
const released = (folder: string) => () => timed(runOf(folder, RELEASE), join(work, 'released'));
const batchOf =
  (studies: string[], ssc: string[], env = {}) =>
  () =>
    timed([...ssc, 'batch', ...studies], dirname(studies[0]), { env });

function besidePeers(job: string, folder: string, rounds: number, rReplicates: number): void {
  const runs = inTurns(rounds, {
    ssc: ours(folder),
    'ssc 0.2.0': released(folder),
    Polars: () => inPolars(folder),
    NumPy: () => inNumPy(folder),
  });
  const r = inR(folder, rReplicates);
  for (const peer of [runs.NumPy, r]) checkAgreement(folder, peer);
  compare(job, { ...runs, [rReplicates < REPLICATES ? `R, scaled up from ${rReplicates} replicates` : 'R']: r });
}

const JOBS: Record<string, () => void | Promise<void>> = {
  small: () => besidePeers('930 patients, 10 units', simulated(work, { units: 10, patients: 93 }), 21, REPLICATES),

  million: () => besidePeers('1 million patients, 50 units', million(), 5, R_SAMPLE),

  async again() {
    const folder = million();
    let added = 0;
    const again = () => timed(runOf(folder), folder, { keeps: true });
    const changed = () => {
      appendFileSync(join(folder, 'extracts/site-07.csv'), `new-${added++},site-07,0,0,100,1\n`);
      return again();
    };
    const runs = await withCluster(SSC, (env) =>
      inTurns(3, {
        'ssc, on an empty store': ours(folder),
        'nothing changed': again,
        'one site changed': changed,
        "on a running Temporal (the client's memory)": () => timed(runOf(folder), folder, { env }),
      }),
    );
    compare('The million again', runs);
  },

  untidy() {
    const clean = inOneFile(million(), 'clean', []);
    const blank = inOneFile(million(), 'blank', ['']);
    const faulty = [
      'a,site-01,0',
      'b,site-01,0,0,soon,1',
      'c,site-01,0,0,4,1,7',
      'd,site-01,0,0,-4,0',
      ',site-01,0,0,4,1',
    ];
    const programs = {
      'ssc, clean': ours(clean),
      'Polars, clean': () => inPolars(clean),
      'with a blank line': ours(blank),
      'with 5 ragged or invalid rows': ours(inOneFile(million(), 'faulty', faulty)),
      'ssc 0.2.0, with a blank line': released(blank),
    };
    compare('The million in one file', inTurns(5, programs));
  },

  registry() {
    const registry = simulated(work, { units: 50, patients: 1334, years: 15 });
    const adjusted = withCovariates(registry, 'adjusted', 'adjust: [age, sex, stage]\n');
    compare(
      'A registry of a million, with `adjust`',
      inTurns(3, { ssc: ours(adjusted), 'ssc 0.2.0': released(adjusted) }),
    );
  },

  net() {
    const [allCauses, net] = withPopulation(work);
    compare(
      'A cancer registry of a million',
      inTurns(3, { 'ssc, all causes': ours(allCauses), 'net survival': ours(net) }),
    );
  },

  placebo() {
    const folder = simulated(work, { units: 34, patients: 15, years: 13 });
    const placebo = (ssc: string[]) => () => measure([...ssc, 'placebo', join(folder, 'study.yaml')]);
    compare(
      '34 units of 15 patients a year',
      inTurns(3, { 'ssc run': ours(folder), 'ssc placebo': placebo(SSC), 'that of 0.2.0': placebo(RELEASE) }),
    );
  },

  large() {
    const twoPeriods = simulated(work, { units: 50, patients: 200_000 });
    compare('10 million, in two periods', inTurns(3, { ssc: ours(twoPeriods), 'ssc 0.2.0': released(twoPeriods) }));
    const registry = simulated(work, { units: 50, patients: 13_334, years: 15 });
    compare('10 million, in a registry', inTurns(3, { ssc: ours(registry), 'ssc 0.2.0': released(registry) }));
  },

  async batch() {
    const studies = manyStudies(work);
    const job = '200 studies on 10 shared files';
    compare(job, inTurns(3, { ssc: batchOf(studies, SSC), 'ssc 0.2.0': batchOf(studies, RELEASE) }));
    const onCluster = (ssc: string[]) => withCluster(ssc, (env) => batchOf(studies, ssc, env)());
    compare("The same on Temporal (the client's memory)", {
      ssc: await onCluster(SSC),
      'ssc 0.2.0': await onCluster(RELEASE),
    });
  },

  subgroups() {
    const filters = [
      'stage: A',
      'stage: B',
      'stage: C',
      'stage: D',
      'sex: F',
      'sex: M',
      'sex: F, stage: A',
      'sex: M, stage: A',
    ];
    const studies = variantsOf(
      withCovariates(million(), 'subgroups'),
      filters.length,
      (i) => `where: { ${filters[i]} }`,
    );
    compare(
      '8 subgroups of the million',
      inTurns(3, { ssc: batchOf(studies, SSC), 'ssc 0.2.0': batchOf(studies, RELEASE) }),
    );
  },
};

const { values } = parseArgs({ options: { jobs: { type: 'string', default: Object.keys(JOBS).join() } } });
for (const name of values.jobs.split(',')) {
  if (!Object.hasOwn(JOBS, name)) throw new Error(`The jobs are: ${Object.keys(JOBS).join(', ')}.`);
  await JOBS[name]();
}
