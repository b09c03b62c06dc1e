import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { stepKey } from '../../lib/store/store.js';
import { buildRelease } from '../../scripts/releases.js';
import { eventually, ssc, start } from '../support/cli.js';
import { folderWith, readJson, writeFiles } from '../support/folders.js';
import { startWorker, useCluster } from '../support/servers.js';
import { simulatedRecords, studyFolder } from '../support/studies.js';

const SLOW = { bootstrap: { replicates: 6000 }, estimator: { method: 'stacked' } };
const OURS = readJson('dist/build-info.json').code;
const cluster = useCluster({ worker: false });
const RELEASES = ['0.1.0', '0.2.0'];
const builds = Object.fromEntries([...RELEASES, 'other'].map((build) => [build, folderWith()]));

beforeAll(() => {
  for (const version of RELEASES) buildRelease(version, builds[version]);
  symlinkSync(resolve('node_modules'), join(builds.other, 'node_modules'));
  for (const name of ['dist', 'package.json']) cpSync(name, join(builds.other, name), { recursive: true });
  writeFiles(builds.other, {
    'dist/build-info.json': readFileSync('dist/build-info.json', 'utf8').replace(OURS, 'another'),
  });
});

async function workerOf(build, queue) {
  const worker = start(
    process.execPath,
    [join(builds[build], 'dist/cli.js'), 'worker', '--task-queue', queue, '--threads', '1'],
    folderWith(),
    cluster.env,
  );
  await eventually(() => worker.output.stderr.includes('Worker ready'));
  return worker;
}

/** The build that the manifest names, and those that ran its steps. 0.1.0 marked none. */
function buildsOf(folder) {
  const { versions, steps } = readJson(folder, 'results/trial/manifest.json');
  const marks = steps.map(({ key }) => readJson(folder, '.ssc/store', stepKey(key)).build);
  return { named: versions.code, ran: [...new Set(marks)] };
}

test.each(Object.keys(builds))("beside a worker of the %s build, every run is one build's", async (build) => {
  const workers = [
    await workerOf(build, `beside-${build}`),
    await startWorker(cluster.env, `--task-queue beside-${build} --threads 1`),
  ];
  for (const folder of [studyFolder(), studyFolder()]) {
    const { status, stderr } = await ssc(`run study.yaml --task-queue beside-${build}`, folder, cluster.env);
    expect(status, stderr).toBe(0);
    const { named, ran } = buildsOf(folder);
    expect(ran).toEqual([build === '0.1.0' && named !== OURS ? undefined : named]);
  }
  await Promise.all(workers.map((worker) => worker.stop()));
});

test.each(Object.keys(builds))('a firing that the %s build began is finished by ours, afresh', async (build) => {
  const folder = studyFolder(SLOW);
  const queue = `over-${build}`;
  const old = await workerOf(build, queue);
  const create = ['schedule', 'create', 'study.yaml', '--every', '1000w', '--id', queue, '--task-queue', queue];
  await start(process.execPath, [join(builds[build], 'dist/cli.js'), ...create], folder, cluster.env).done;
  await ssc(`schedule trigger ${queue}`, folder, cluster.env);
  const [{ runId }] = await eventually(async () => {
    const runs = (await ssc('runs --json', folder, cluster.env)).json();
    return runs.length > 0 && runs;
  });
  const ours = await startWorker(cluster.env, `--task-queue ${queue}`);
  await old.stop('SIGKILL');
  expect((await ssc(`status ${runId} --wait --json`, folder, cluster.env)).json().status).toBe('completed');
  expect(buildsOf(folder)).toEqual({ named: OURS, ran: [OURS] });
  await ours.stop();
});

test.each([
  ['0.1.0', { adjust: ['age'] }],
  ['0.2.0', { censoring: { dependsOn: ['age'] } }],
])('a worker of %s fails a study with keys that it would pass over', async (version, keys) => {
  const worker = await workerOf(version, `beyond-${version}`);
  const { status } = await ssc(`run study.yaml --task-queue beyond-${version}`, studyFolder(keys), cluster.env);
  expect(status).toBe(1);
  await worker.stop();
});

test("0.1.0's results under minCellCount verify, although more is hidden now", async () => {
  const records = simulatedRecords().map((record, i) => (i % 97 === 0 ? { ...record, stage: 'rare' } : record));
  const folder = studyFolder({ minCellCount: 11, covariates: ['age', 'stage'] }, records);
  await start(process.execPath, [join(builds['0.1.0'], 'dist/cli.js'), 'run', 'study.yaml'], folder).done;
  const { status, stdout, stderr } = await ssc('verify results/trial', folder);
  expect(status, stdout + stderr).toBe(0);
  expect(stdout + stderr).toContain('corrections.md');
});

test("0.1.0's results verify where a donor is so small that it now loses its name", async () => {
  const all = simulatedRecords();
  const few = [0, 1].flatMap((period) =>
    all.filter((row) => row.unit === 'site-3' && row.period === period).slice(0, 5),
  );
  const records = [...all.filter(({ unit }) => unit !== 'site-3'), ...few];
  const folder = studyFolder({ minCellCount: 11 }, records);
  await start(process.execPath, [join(builds['0.1.0'], 'dist/cli.js'), 'run', 'study.yaml'], folder).done;
  const { status, stdout, stderr } = await ssc('verify results/trial', folder);
  expect(status, stdout + stderr).toBe(0);

  await ssc('run study.yaml --out now', folder);
  expect(readFileSync(join(folder, 'results/trial/weights.csv'), 'utf8')).toContain('site-3');
  expect(readFileSync(join(folder, 'now/weights.csv'), 'utf8')).not.toContain('site-3');
});

test("a batch goes on writing to the folder that 0.1.0 gave a study with a device's name", async () => {
  const folder = studyFolder({ name: 'aux', bootstrap: { replicates: 0 } });
  await start(process.execPath, [join(builds['0.1.0'], 'dist/cli.js'), 'batch', 'study.yaml'], folder).done;
  expect((await ssc('batch study.yaml', folder)).status).toBe(0);
  expect(readJson(folder, 'results/aux/manifest.json').versions.code).toBe(OURS);
  expect(readFileSync(join(folder, 'results/index.html'), 'utf8')).toContain('href="aux/report.html"');
  expect((await ssc('verify results', folder)).status).toBe(0);
});
