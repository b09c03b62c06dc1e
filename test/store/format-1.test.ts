// What the first release stored must open in every later one. Never regenerate these fixtures.
import { cpSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ssc } from '../support/cli.js';
import { contentsOf, folderWith, readJson } from '../support/folders.js';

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
