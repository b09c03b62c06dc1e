import { appendFileSync, cpSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { sha256 } from '../../lib/store/hash.js';
import { digestOf, jsonBytes } from '../../lib/store/results-folder.js';
import { runKey } from '../../lib/store/runs.js';
import { objectKey } from '../../lib/store/store.js';
import { verifyResults } from '../../operations/results/audit.js';
import { ssc } from '../support/cli.js';
import { contentsOf, filesUnder, folderWith, readJson, writeFiles } from '../support/folders.js';
import { runIn, studyFolder, studyText } from '../support/studies.js';

const QUICK = { bootstrap: { replicates: 0 } };

let folder;
let run;
beforeAll(async () => {
  folder = studyFolder(QUICK);
  run = await runIn(folder);
});

function copyOf(from) {
  const copy = folderWith();
  cpSync(from, copy, { recursive: true });
  return copy;
}

const rehashed = (out, outputs) => outputs.map(({ path }) => digestOf(path, readFileSync(join(out, path))));

/** What a forger can do to a file, and then to the manifest to cover it. */
const HARMS = {
  append: (path) => appendFileSync(path, '\n'),
  flip(path, at) {
    const bytes = readFileSync(path);
    bytes[at % bytes.length] ^= 1;
    writeFileSync(path, bytes);
  },
  remove: (path) => rmSync(path),
  rename: (path) => renameSync(path, `${path}.old`),
};
const COVERS = {
  none: (manifest) => manifest,
  drop: (manifest, _, name) => ({ ...manifest, outputs: manifest.outputs.filter(({ path }) => path !== name) }),
  rehash: (manifest, out) => ({
    ...manifest,
    outputs: rehashed(
      out,
      manifest.outputs.filter(({ path }) => filesUnder(out).includes(path)),
    ),
  }),
  empty: (manifest) => ({ ...manifest, outputs: [] }),
  otherRun: (manifest) => ({ ...manifest, runId: 'another' }),
  otherBuild: (manifest) => ({
    ...manifest,
    versions: { ...manifest.versions, code: 'x', 'synthetic-survival-control': '0.1.0' },
  }),
};

test('a folder that is altered at random never verifies, however the manifest covers for it', async () => {
  const alteration = fc.record({
    name: fc.constantFrom(...run.manifest.outputs.map(({ path }) => path)),
    harm: fc.constantFrom(...Object.keys(HARMS)),
    at: fc.nat(),
    covers: fc.subarray(Object.keys(COVERS)),
  });
  await fc.assert(
    fc.asyncProperty(alteration, async ({ name, harm, at, covers }) => {
      const out = copyOf(run.out);
      HARMS[harm](join(out, name), at);
      const manifest = covers.reduce((each, cover) => COVERS[cover](each, out, name), readJson(out, 'manifest.json'));
      writeFileSync(join(out, 'manifest.json'), jsonBytes(manifest));
      expect((await verifyResults(out)).ok).toBe(false);
    }),
    { numRuns: 30 },
  );
  expect((await verifyResults(run.out)).ok).toBe(true);
});

/** A copy of the results and of the store, with another page that every hash agrees with. */
function forgedWithStore() {
  const out = copyOf(run.out);
  const store = copyOf(run.store);
  appendFileSync(join(out, 'report.html'), '<p>It works.</p>');
  const bytes = jsonBytes({ ...readJson(out, 'manifest.json'), store, outputs: rehashed(out, run.manifest.outputs) });
  const key = runKey({ study: 'trial', runId: run.runId });
  writeFiles(store, {
    [key]: JSON.stringify({ ...readJson(store, key), manifest: sha256(bytes) }),
    [objectKey(sha256(bytes))]: bytes,
  });
  return { out: writeFiles(out, { 'manifest.json': bytes }), store };
}

test("a forger's own store is warned of, and cannot vouch for a page that the tables do not give", async () => {
  const { out, store } = forgedWithStore();
  expect(await ssc(['verify', out], folderWith())).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(new RegExp(`do not follow from the tables[\\s\\S]*The store is ${store}`)),
    stderr: expect.stringContaining('known only from the manifest'),
  });
});

test("the auditor's own store comes before the one that the manifest names", async () => {
  const { stdout, stderr } = await ssc(['verify', forgedWithStore().out], folder);
  expect([stdout, stderr]).toEqual([
    expect.stringMatching(new RegExp(`differs from the copy in the store[\\s\\S]*${run.store}`)),
    '',
  ]);
});

test('files that were added are named', async () => {
  const { notes } = await verifyResults(writeFiles(copyOf(run.out), { 'figures/better.svg': '' }), {
    store: run.store,
  });
  expect(notes).toEqual([expect.stringContaining('figures/better.svg')]);
});

describe('a batch', () => {
  let batch;
  beforeAll(async () => {
    batch = writeFiles(studyFolder(QUICK), {
      'other.yaml': studyText({ ...QUICK, name: 'other', targets: ['site-2'] }),
    });
    await ssc('batch study.yaml other.yaml', batch);
  });
  const verify = (change) => {
    const out = copyOf(join(batch, 'results'));
    change(out);
    return verifyResults(out, { store: join(batch, '.ssc/store') });
  };

  test('verifies, with every study in it', async () => {
    expect(await verify(() => {})).toMatchObject({
      ok: true,
      notes: [],
      tables: 2 * (await verifyResults(run.out)).tables,
    });
  });

  test('is drawn the same by a process that has drawn before', () => {
    expect(contentsOf(join(batch, 'results/trial'), /\.svg$/)).toEqual(contentsOf(run.out, /\.svg$/));
  });

  test.each([
    ["a study's table", (out) => appendFileSync(join(out, 'other/effects.csv'), 'x'), 'other: effects.csv was changed'],
    ['a study', (out) => rmSync(join(out, 'other'), { recursive: true }), 'other: it is missing'],
    [
      'its page and ledger',
      (out) => {
        appendFileSync(join(out, 'index.html'), 'x');
        const ledger = readJson(out, 'batch.json');
        writeFileSync(join(out, 'batch.json'), jsonBytes({ ...ledger, outputs: rehashed(out, ledger.outputs) }));
      },
      'no record of this very batch.json',
    ],
  ])('fails with %s altered', async (_, change, message) => {
    expect((await verify(change)).differences.join('\n')).toContain(message);
  });
});
