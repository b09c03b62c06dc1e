import { execFileSync } from 'node:child_process';
import fs, { appendFileSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join, resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { whileCollecting } from '../../lib/store/claims.js';
import { objectKey, Store } from '../../lib/store/store.js';
import { fetchRun } from '../../operations/analyse/run.js';
import { parseStudy } from '../../schemas/study-file.js';
import { eventually, ssc, start, startSsc } from '../support/cli.js';
import { contentsOf, filesUnder, folderWith, readJson, tableBytes, writeFiles } from '../support/folders.js';
import { faultyProxy } from '../support/proxies.js';
import { startS3 } from '../support/servers.js';
import { runIn, simulatedRecords, studyFolder, studyText } from '../support/studies.js';

const QUICK = { bootstrap: { replicates: 0 } };
const addPatient = (folder) => appendFileSync(join(folder, 'extracts/3.csv'), 'new,site-3,0,0,50,1,60,I\n');

test('a run that starts during a collection waits for it, and writes no object until then', async () => {
  const folder = studyFolder(QUICK);
  const store = await Store.open(join(folder, '.ssc/store'));
  const { running } = await whileCollecting(store, async () => {
    const started = runIn(folder);
    await eventually(async () => (await store.backend.list('claims')).length > 0);
    await setTimeout(300);
    expect(await store.backend.list('objects')).toEqual([]);
    return { running: started };
  });
  expect((await running).verdict).toBeDefined();
  expect(await store.backend.list('claims')).toEqual([]);
});

test('gc mends a corrupt manifest from its folder, and otherwise goes on and keeps the inputs', async () => {
  const folder = studyFolder(QUICK);
  const old = await runIn(folder);
  const stored = join(old.store, objectKey((await ssc('runs --json', folder)).json()[0].manifest));
  writeFileSync(stored, 'rot');
  expect(await ssc('gc', folder)).toMatchObject({ status: 0, stderr: '' });
  expect(readFileSync(stored)).toEqual(readFileSync(join(old.out, 'manifest.json')));

  addPatient(folder);
  await runIn(folder);
  writeFileSync(stored, 'rot');
  expect(await ssc('gc', folder)).toMatchObject({
    status: 0,
    stderr: expect.stringContaining(`${old.runId} is damaged`),
  });
  expect(filesUnder(old.store)).toContain(objectKey(old.manifest.inputs[2].sha256));
});

test('a slow older run leaves the results of a newer one standing', async () => {
  const folder = studyFolder(QUICK);
  let newer;
  const older = await runIn(folder, {
    onProgress({ drawReport }) {
      if (!drawReport || newer) return;
      addPatient(folder);
      newer = JSON.parse(
        execFileSync(process.execPath, [resolve('dist/cli.js'), 'run', 'study.yaml', '--out', 'out', '--json'], {
          cwd: folder,
          stdio: 'pipe',
        }),
      );
    },
  });
  expect([readJson(older.out, 'manifest.json').runId, older.warnings.at(-1)]).toEqual([
    newer.runId,
    expect.stringContaining('newer data'),
  ]);
});

test('both repairs work with manifest.json damaged, and a manifest of some other program is still safe', async () => {
  const folder = studyFolder(QUICK);
  const { out, runId } = await runIn(folder);
  const whole = contentsOf(out);
  writeFileSync(join(out, 'manifest.json'), '{"generator": "synth');
  expect((await ssc(`fetch ${runId} --out out`, folder)).status).toBe(0);
  expect(contentsOf(out)).toEqual(whole);
  rmSync(join(out, 'manifest.json'));
  expect((await ssc('run study.yaml --out out', folder)).status).toBe(0);
  expect((await ssc('run study.yaml --out web', writeFiles(folder, { 'web/manifest.json': '{}' }))).status).toBe(2);
});

test('a file that cannot be replaced leaves the last results whole', async () => {
  const folder = studyFolder(QUICK);
  const { out, store } = await runIn(folder);
  const whole = contentsOf(out);
  addPatient(folder);
  const { runId } = await runIn(folder, { out: join(folder, 'elsewhere') });
  // Root may replace any file on Linux, so the refusal that Windows gives for an open one is made here.
  const rename = fs.renameSync;
  fs.renameSync = (from, dest) => {
    if (dest.endsWith('report.html')) throw Object.assign(new Error('busy'), { code: 'EBUSY', dest });
    rename(from, dest);
  };
  syncBuiltinESMExports();
  const refusal = await fetchRun(runId, { out, store }).catch((error) => error.message);
  fs.renameSync = rename;
  syncBuiltinESMExports();
  expect([refusal, contentsOf(out)]).toEqual([expect.stringMatching(/report\.html \(EBUSY\)\. Close it/), whole]);
});

test.each(['SIGHUP', 'SIGKILL'])('%s leaves no extract in the temporary folder', async (signal) => {
  const folder = studyFolder(QUICK, simulatedRecords({ patients: 5000 }));
  const env = { TMPDIR: folderWith() };
  const check = startSsc('check study.yaml', folder, env);
  await eventually(() => readdirSync(env.TMPDIR).length > 0);
  await check.stop(signal);
  if (signal === 'SIGKILL') {
    expect(readdirSync(env.TMPDIR)).not.toEqual([]);
    await ssc('runs', folder, env);
  }
  expect(readdirSync(env.TMPDIR)).toEqual([]);
});

test('a run rides out a folder store that is away for a while', async () => {
  const folder = studyFolder(QUICK);
  const store = join(folder, '.ssc/store');
  let back;
  const run = await runIn(folder, {
    onProgress({ writeTables }) {
      if (!writeTables || back) return;
      renameSync(store, `${store}-away`);
      back = setTimeout(1000).then(() => renameSync(`${store}-away`, store));
    },
  });
  await back;
  expect((await ssc(['verify', run.out], folder)).status).toBe(0);
});

test('on S3, a run rides out a 503, a reset download and an outage, and every upload has a checksum', async () => {
  const s3 = await startS3();
  const folder = studyFolder(QUICK);
  const seen = { streamed: 0, fetched: 0, unchecked: 0, outageEnds: undefined };
  const url = await faultyProxy(s3.env.AWS_ENDPOINT_URL, ({ method, url: path, headers }, outgoing) => {
    if (method === 'PUT' && !headers['content-md5']) seen.unchecked++;
    if (method === 'GET' && path.includes('/objects/') && seen.streamed > 0 && seen.fetched++ === 0) {
      outgoing.writeHead(200, { 'content-length': 1000 }).write('cut', () => outgoing.destroy());
      return true;
    }
    if (path.includes('/runs/') && method === 'PUT') seen.outageEnds ??= Date.now() + 8000;
    const isFirstAfterReading =
      method === 'PUT' &&
      seen.outageEnds < Date.now() &&
      Number(headers['content-length']) > 2000 &&
      seen.streamed++ === 0;
    return (Date.now() < seen.outageEnds || isFirstAfterReading) && outgoing.writeHead(503).end();
  });
  const { status, stderr } = await ssc('run study.yaml --store s3://bucket/store --out there', folder, {
    ...s3.env,
    AWS_ENDPOINT_URL: url,
  });
  await s3.stop();
  expect(status, stderr).toBe(0);
  expect([seen.fetched > 1, seen.unchecked]).toEqual([true, 0]);
  expect(tableBytes(join(folder, 'there'))).toEqual(tableBytes((await runIn(folder)).out));
});

test("a run follows S3 to its bucket's region, and needs to be told only once", async () => {
  const s3 = await startS3();
  const folder = studyFolder(QUICK);
  let redirected = 0;
  const url = await faultyProxy(s3.env.AWS_ENDPOINT_URL, ({ headers }, outgoing) => {
    if (headers.authorization.includes('/eu-north-1/')) return false;
    redirected++;
    return outgoing
      .writeHead(301, { 'x-amz-bucket-region': 'eu-north-1' })
      .end('<Error><Code>PermanentRedirect</Code></Error>');
  });
  const env = { ...s3.env, AWS_ENDPOINT_URL: url, AWS_REGION: 'us-west-2' };
  const { status, stderr } = await ssc('run study.yaml --store s3://bucket/store --out there', folder, env);
  await s3.stop();
  expect(status, stderr).toBe(0);
  expect(redirected).toBe(1);
  expect(tableBytes(join(folder, 'there'))).toEqual(tableBytes((await runIn(folder)).out));
});

test("runStudy works under the caller's --input-type", async () => {
  const script = `import { runStudy } from ${JSON.stringify(resolve('dist/index.js'))}; console.log((await runStudy('study.yaml')).study);`;
  expect(await start(process.execPath, ['--input-type=module', '-e', script], studyFolder(QUICK)).done).toMatchObject({
    status: 0,
    stdout: 'trial\n',
  });
});

test('the total work is limited, though each key is within its own limit', () => {
  const targets = Array.from({ length: 200 }, (_, i) => `site-${i}`);
  const text = studyText({ targets, grid: { points: 2000 }, bootstrap: { replicates: 20_000 } });
  expect(() => parseStudy(Buffer.from(text), 'study.yaml')).toThrow('the limit is 500 replicates');
});

test('40,000 aliases are read, and a repeated key is still refused', async () => {
  const aliases = Array.from({ length: 40_000 }, (_, i) => `  alias ${i}: site-2\n`).join('');
  const study = `name: x\ntimeUnit: days\nsources: [{ path: extracts/*.csv }]\ntargets: [site-1]\nunits:\n${aliases}`;
  expect((await ssc('check study.yaml', writeFiles(studyFolder(), { 'study.yaml': study }))).status).toBe(0);
  expect(() => parseStudy(Buffer.from(`${study}  alias 7: site-3\n`), 'study.yaml')).toThrow(
    'line 40006: Map keys must be unique',
  );
});
