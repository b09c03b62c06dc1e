import { existsSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { pack, unpack } from '../../lib/store/pack.js';
import { objectKey, Store } from '../../lib/store/store.js';
import { verifyResults } from '../../operations/results/audit.js';
import { CLI, ssc, start } from '../support/cli.js';
import { contentsOf, filesUnder, folderWith, tableBytes, writeFiles } from '../support/folders.js';
import { runIn, studyFolder, studyText } from '../support/studies.js';

/** Runs the command where no file can grow past 10 KiB, so that the kernel fails a write as on a full disk. */
const onFullDisk = (args, cwd) =>
  start('sh', ['-c', `ulimit -f 20; exec "$0" "$1" ${args}`, process.execPath, CLI], cwd).done;

test('an artifact keeps NaN, infinities and arrays exactly', () => {
  const value = {
    text: 'é',
    list: [Float64Array.of(0.1, Number.NaN), null],
    far: Number.NEGATIVE_INFINITY,
    none: Number.NaN,
    empty: new Float64Array(),
  };
  expect(unpack(pack(value))).toEqual(value);
});

test('a corrupt artifact is never served', async () => {
  const store = await Store.open(folderWith());
  const hash = await store.put(Buffer.from('true'));
  writeFileSync(join(store.location, objectKey(hash)), 'lies');
  await expect(store.get(hash)).rejects.toThrow(/is corrupt/);
  await expect(store.getFile(hash, '')).rejects.toThrow(/is corrupt/);
});

test('a store of a later format is refused', async () => {
  await expect(Store.open(folderWith({ 'store.json': '{"formatVersion":2}' }))).rejects.toThrow(
    /format version 2.*\nUpgrade/,
  );
});

test('with every artifact corrupt, a run rebuilds them and gives the same tables', async () => {
  const folder = studyFolder();
  const { store, out } = await runIn(folder);
  const before = tableBytes(out);
  for (const name of filesUnder(join(store, 'objects'))) writeFileSync(join(store, 'objects', name), 'rot');
  expect((await runIn(folder)).steps.reused).toBe(0);
  expect(tableBytes(out)).toEqual(before);
});

test("the store's files are their owner's alone, and its path may hold pattern characters", async () => {
  const folder = studyFolder();
  const { store } = await runIn(folder, { store: join(folder, "st[o]re's *?/a=b") });
  expect(new Set(filesUnder(store).map((name) => statSync(join(store, name)).mode & 0o777))).toEqual(new Set([0o600]));
  expect(statSync(store).mode & 0o777).toBe(0o700);
});

test('files that are not ours are kept, and one in our way stops the run', async () => {
  const folder = writeFiles(studyFolder({ covariates: ['age'] }), {
    'out/notes.txt': 'mine',
    'out/figures/mine.svg': 'mine',
    'out/effects.csv': 'mine',
  });
  await expect(runIn(folder)).rejects.toThrow(/would overwrite effects\.csv/);
  expect(filesUnder(join(folder, 'out'))).toHaveLength(3);
  rmSync(join(folder, 'out/effects.csv'));
  const { out } = await runIn(folder);
  expect(existsSync(join(out, 'figures/site-1-balance.svg'))).toBe(true);
  await runIn(writeFiles(folder, { 'study.yaml': studyText() }));
  expect(existsSync(join(out, 'figures/site-1-balance.svg'))).toBe(false);
  expect(contentsOf(out, /notes|mine/)).toEqual({ 'notes.txt': 'mine', 'figures/mine.svg': 'mine' });
});

test('a full disk, in the store or in the results folder, leaves the last results whole', async () => {
  const folder = studyFolder();
  const first = await runIn(folder, { out: join(folder, 'first') });
  const { out } = await runIn(writeFiles(folder, { 'study.yaml': studyText({ seed: 2 }) }));
  const before = contentsOf(out);
  writeFiles(folder, { 'study.yaml': studyText({ seed: 3 }) });
  for (const args of ['run study.yaml --out out', `fetch ${first.runId} --out out`]) {
    expect(await onFullDisk(args, folder)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('The disk is full'),
    });
    expect(contentsOf(out)).toEqual(before);
  }
  await runIn(folder);
  expect(await verifyResults(out)).toMatchObject({ ok: true, differences: [] });
});

test('two runs at once on one store and one results folder leave nothing corrupt', async () => {
  const folder = writeFiles(studyFolder(), { 'other.yaml': studyText({ seed: 2 }) });
  const runs = await Promise.all(['study.yaml', 'other.yaml'].map((study) => ssc(`run ${study} --out out`, folder)));
  expect(runs.map(({ status }) => status)).toEqual([0, 0]);
  expect(await verifyResults(join(folder, 'out'))).toMatchObject({ ok: true, differences: [] });
});

test('gc frees only what no kept run needs', async () => {
  const folder = studyFolder();
  const old = await runIn(folder, { out: join(folder, 'old') });
  const extract = join(folder, 'extracts/3.csv');
  writeFileSync(extract, `${readFileSync(extract)}new,site-3,0,0,50,1,60,I\n`);
  const { store, out } = await runIn(folder);

  // All that is spare is each run's plan as it was staged, and the two plans by which their answers were compared.
  expect((await ssc('gc --json', folder)).json()).toMatchObject({ runs: [], files: 4 });
  const before = filesUnder(store);
  const dry = (await ssc('gc --keep 1 --dry-run --json', folder)).json();
  expect([dry.runs, filesUnder(store)]).toEqual([[old.runId], before]);
  await ssc('gc --keep 1', folder);
  expect(filesUnder(store)).toHaveLength(before.length - dry.files - 1);
  expect([(await verifyResults(out)).ok, (await verifyResults(old.out)).ok]).toEqual([true, false]);
  expect((await runIn(folder)).redone).toEqual(['drawReport']);
});
