import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { putErasure } from '../../lib/store/erasures.js';
import { Store, stepKey } from '../../lib/store/store.js';
import { eventually, ssc, start, startSsc } from '../support/cli.js';
import { filesUnder, readJson, writeFiles } from '../support/folders.js';
import { startS3, useCluster } from '../support/servers.js';
import { csvOf, runIn, simulatedRecords, studyFolder, studyText } from '../support/studies.js';

// Erasure, on both stores and both engines. The patients are simulated.

const QUICK = {
  estimator: { method: 'did' },
  bootstrap: { replicates: 0 },
  covariates: ['age'],
  where: { stage: ['I', 'II', 'III'] },
};
const PLANTED = {
  patient: 'WITHDRAWN-77',
  unit: 'site-1',
  period: 1,
  treatment: 1,
  time: 123.456789,
  event: 1,
  age: 61,
  stage: 'I',
};
const RECORDS = simulatedRecords();
const TIME = Buffer.from(Float64Array.of(PLANTED.time).buffer);

/** The files that hold the identifier or the exact time, and those in Parquet, which could hide either. */
function tracesIn(root) {
  const files = filesUnder(root).map((name) => [name, readFileSync(join(root, name))]);
  const where = (holds) => files.filter(([, bytes]) => holds(bytes)).map(([name]) => name);
  return {
    planted: where((bytes) => [PLANTED.patient, String(PLANTED.time), TIME].some((trace) => bytes.includes(trace))),
    records: where((bytes) => bytes.subarray(0, 4).toString() === 'PAR1'),
  };
}

const cluster = useCluster();
let s3;
beforeAll(async () => {
  s3 = await startS3();
});
afterAll(() => s3.stop());

describe.each(['a folder', 'S3'])('on %s', (kind) => {
  test('every version of a file goes, other runs verify, and those that read it say so', async () => {
    const folder = studyFolder(QUICK, [...RECORDS, PLANTED]);
    const root = kind === 'S3' ? join(s3.bucket, 'forget') : join(folder, 'store');
    const env = kind === 'S3' ? { ...s3.env, SSC_STORE: 's3://bucket/forget' } : { ...cluster.env, SSC_STORE: root };
    const run = (args) => ssc(args, folder, env);
    const other = { ...QUICK, name: 'other', targets: ['site-2'], sources: [{ path: 'extracts/[2-5].csv' }] };
    writeFiles(folder, { 'other.yaml': studyText(other) });
    const text = readFileSync(join(folder, 'extracts/1.csv'), 'utf8');
    await run('run study.yaml --out first');
    writeFiles(folder, { 'extracts/1.csv': `${text}x,site-1,0,0,5,WITHDRAWN-77,60,I\n` });
    expect((await run('run study.yaml --out failed')).status).toBe(2);
    writeFiles(folder, { 'extracts/1.csv': `${text}y,site-1,0,0,5,1,60,I\n` });
    await run('run study.yaml --out second');
    await run('run other.yaml --out other');
    const before = tracesIn(root);
    expect(before.planted.length).toBeGreaterThan(6);

    const planned = (await run('forget extracts/1.csv --dry-run --json')).json();
    expect([planned.inputs.length, planned.runs.length, tracesIn(root)]).toEqual([3, 3, before]);
    expect((await run('forget extracts/1.csv')).stdout).toContain(
      kind === 'S3' ? "bucket's old versions" : 'results folders',
    );
    expect(tracesIn(root).planted).toEqual([]);
    const kept = new Set(
      readJson(folder, 'other/manifest.json').steps.flatMap(({ key }) => readJson(root, stepKey(key)).files),
    );
    expect(tracesIn(root).records.filter((name) => !kept.has(name.slice(-64)))).toEqual([]);

    expect((await run('verify other')).status).toBe(0);
    const erased = await run('verify second --json');
    expect([erased.status, erased.json()]).toMatchObject([
      3,
      { ok: false, differences: [], erased: [{ path: 'extracts/1.csv' }] },
    ]);
    expect((await run('verify first')).stdout).toMatch(/extracts\/1.csv was erased on 20\d\d-/);
    expect((await run('runs --json')).json()).toHaveLength(4);
    expect((await run(`rerun ${erased.json().runId}`)).stderr).toContain('it was erased on');
    writeFileSync(join(folder, 'first/effects.csv'), 'forged');
    expect((await run('verify first')).status).toBe(1);

    writeFiles(folder, { 'extracts/1.csv': text.replace(/^WITHDRAWN.*\n/m, '') });
    expect((await run('run study.yaml --out third')).status).toBe(0);
    expect(readJson(folder, 'third/manifest.json').attribution).toMatchObject([{ cause: 'data', unit: null }]);
    await run('gc');
    expect([(await run('verify third')).status, tracesIn(root).planted]).toEqual([0, []]);
  });
});

test('a hash erases one version, and gc finishes an erasure that was killed', async () => {
  const folder = studyFolder(QUICK, [...RECORDS, PLANTED]);
  const { manifest, store } = await runIn(folder, { out: join(folder, 'first') });
  writeFiles(folder, { 'extracts/1.csv': csvOf(RECORDS.filter(({ unit }) => unit === 'site-1')) });
  await runIn(folder);
  const { sha256 } = manifest.inputs[0];
  expect((await ssc(`forget ${sha256.slice(0, 12)} --dry-run --json`, folder)).json().inputs).toEqual([
    { path: 'extracts/1.csv', sha256 },
  ]);
  await putErasure(await Store.open(store), { sha256, erasedAt: new Date().toISOString() });
  expect((await ssc('verify first', folder)).status).toBe(3);
  await ssc('gc', folder);
  expect([tracesIn(store).planted, (await ssc('verify out', folder)).status]).toEqual([[], 0]);
  expect(await ssc('forget study.csv', folder)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('no run in the store'),
  });
});

test('it waits for a study that is running', async () => {
  const folder = studyFolder({ ...QUICK, bootstrap: { replicates: 8000 }, estimator: { method: 'stacked' } }, [
    ...RECORDS,
    PLANTED,
  ]);
  const running = startSsc('run study.yaml --out out', folder);
  await eventually(() => running.output.stderr.includes('Fitting'));
  const forgetting = await ssc('forget extracts/1.csv', folder);
  expect([forgetting.status, (await running.done).status]).toEqual([0, 0]);
  expect(tracesIn(join(folder, '.ssc/store')).planted).toEqual([]);
});

test('gc frees space when it cannot write a byte', async () => {
  const folder = studyFolder(QUICK);
  await runIn(folder);
  await runIn(writeFiles(folder, { 'study.yaml': studyText({ ...QUICK, grid: { horizon: 300 } }) }));
  const command = `trap '' XFSZ; ulimit -f 0; exec "${process.execPath}" "${resolve('dist/cli.js')}" gc --keep 1 --json`;
  const planned = (await ssc('gc --keep 1 --dry-run --json', folder)).json();
  expect((await start('sh', ['-c', command], folder).done).json()).toEqual({ ...planned, dryRun: false });
  expect([planned.files > 8, (await ssc('verify out', folder)).status]).toEqual([true, 0]);
});
