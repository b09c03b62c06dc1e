// What the first release stored must open in every later one. Never regenerate these fixtures.
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sha256 } from '../../lib/store/hash.js';
import { digestOf } from '../../lib/store/results-folder.js';
import { runKey } from '../../lib/store/runs.js';
import { objectKey } from '../../lib/store/store.js';
import { ssc } from '../support/cli.js';
import { contentsOf, folderWith, readJson, writeFiles } from '../support/folders.js';

test('a store and a results folder of format version 1 open whole', async () => {
  const folder = folderWith();
  cpSync('test/fixtures/format-1', folder, { recursive: true });
  const run = (args) => ssc(args, folder, { SSC_STORE: 'store' });
  const { runId } = readJson(folder, 'results/manifest.json');

  expect((await run('runs --json')).json()).toMatchObject([
    { runId, status: 'completed' },
    { status: 'failed', problem: expect.stringContaining('nobody') },
  ]);
  await run('gc');
  expect((await run('verify results --json')).json()).toMatchObject({ ok: true, differences: [], tables: 22 });
  await run(`fetch ${runId} --out fetched`);
  expect(contentsOf(`${folder}/fetched`)).toEqual(contentsOf(`${folder}/results`));
  expect([(await run('report fetched')).status, (await run('verify fetched')).status]).toEqual([0, 0]);
  expect((await run('run study/study.yaml --out results')).status).toBe(0);
  expect((await run(`diff ${runId} results --json`)).json()).toMatchObject({ inputs: [], options: [] });
});

/** The fixture with one number changed by someone who can write to the store too, so that every hash holds. */
async function forged(table, change) {
  const folder = folderWith();
  cpSync('test/fixtures/format-1', folder, { recursive: true });
  const manifest = readJson(folder, 'results/manifest.json');
  const path = `${table}.csv`;
  const text = change(readFileSync(join(folder, 'results', path), 'utf8'));
  const outputs = manifest.outputs.map((file) => (file.path === path ? digestOf(path, Buffer.from(text)) : file));
  const bytes = JSON.stringify({ ...manifest, outputs });
  const key = runKey({ study: manifest.study.name, runId: manifest.runId });
  const record = { ...readJson(folder, 'store', key), manifest: sha256(bytes) };
  writeFiles(folder, {
    [`results/${path}`]: text,
    'results/manifest.json': bytes,
    [`store/${key}`]: JSON.stringify(record),
    [`store/${objectKey(sha256(bytes))}`]: bytes,
  });
  return folder;
}

test('results of 0.1.0 verify though some of their values were corrected, and the page of corrections is named', async () => {
  const folder = await forged('effects', (text) => text);
  const { status, stderr } = await ssc('verify results --store store', folder);
  expect([status, stderr]).toEqual([
    0,
    expect.stringMatching(/effects.* corrected since version 0\.1\.0.*docs\/corrections\.md/),
  ]);
  rmSync(join(folder, 'store/runs'), { recursive: true });
  expect((await ssc('verify results --store store', folder)).status).toBe(1);
});

test.each([
  ['effects', (text) => text.replace(/(rmst_observed,400,)\d/, '$19')],
  ['effects', (text) => `${text}site-1,rmst_difference,400,99,98,100,1\n`],
  ['curves', (text) => text.replace(/,0\.\d/, ',0.001')],
  ['cohorts', (text) => text.replace(/[^\n]*\n$/, '')],
])('any other difference in their %s still fails (%#)', async (table, change) => {
  const { status, stdout } = await ssc('verify results --store store', await forged(table, change));
  expect([status, stdout]).toEqual([1, expect.stringContaining(`${table}.csv differs from the recomputed table`)]);
});
