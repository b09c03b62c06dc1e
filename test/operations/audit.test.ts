import { appendFileSync, cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { sha256 } from '../../lib/store/hash.js';
import { objectKey } from '../../lib/store/store.js';
import { encodeTables } from '../../lib/store/table-files.js';
import { verifyResults } from '../../operations/results/audit.js';
import { TABLE_NAMES } from '../../schemas/tables.js';
import { ssc } from '../support/cli.js';
import { contentsOf, filesUnder, folderWith, readJson, writeFiles } from '../support/folders.js';
import { runIn, studyFolder, studyText } from '../support/studies.js';

let run;
beforeAll(async () => {
  const folder = studyFolder({ covariates: ['age', 'stage'] });
  run = await runIn(folder);
  rmSync(join(folder, 'extracts'), { recursive: true });
});

function copyOf(folder) {
  const copy = folderWith();
  cpSync(folder, copy, { recursive: true });
  return copy;
}

test('results verify when the extracts are gone, from any folder', async () => {
  expect(await ssc(['verify', run.out], folderWith())).toMatchObject({
    status: 0,
    stdout: expect.stringContaining(`${TABLE_NAMES.length} tables recomputed`),
  });
});

test('a changed or missing file is named', async () => {
  const out = copyOf(run.out);
  appendFileSync(join(out, 'report.html'), ' ');
  rmSync(join(out, 'weights.csv'));
  const { status, stdout } = await ssc(['verify', out], out);
  expect([status, stdout]).toEqual([
    1,
    expect.stringMatching(/weights\.csv is missing[\s\S]*report\.html was changed/),
  ]);
});

test('a forged number is found by recomputing, though the manifest was made to agree', async () => {
  const out = copyOf(run.out);
  const forged = encodeTables({
    ...run.tables,
    effects: run.tables.effects.map((row, i) => (i === 2 ? { ...row, estimate: 999 } : row)),
  });
  const outputs = run.manifest.outputs.map((file) =>
    forged.has(file.path) ? { ...file, sha256: sha256(forged.get(file.path)) } : file,
  );
  writeFiles(out, { ...Object.fromEntries(forged), 'manifest.json': JSON.stringify({ ...run.manifest, outputs }) });
  expect((await verifyResults(out)).differences).toEqual([
    'manifest.json differs from the copy in the store, in: outputs.',
    expect.stringContaining('effects.arrow differs from the recomputed table: column estimate, row 3 (999'),
    expect.stringContaining('effects.csv differs'),
  ]);
});

test('a corrupt stored input is named', async () => {
  const store = copyOf(run.store);
  writeFileSync(join(store, objectKey(run.manifest.inputs[1].sha256)), 'rot');
  expect((await verifyResults(run.out, { store })).differences).toEqual([
    expect.stringContaining('The stored copy of extracts/2.csv is missing or corrupt'),
  ]);
});

test('the manifest and the RO-Crate describe every file', () => {
  const files = filesUnder(run.out);
  expect([...run.manifest.outputs.map(({ path }) => path), 'manifest.json'].sort()).toEqual(files);
  for (const { path, sha256: hash } of run.manifest.outputs)
    expect(sha256(readFileSync(join(run.out, path)))).toBe(hash);
  const graph = readJson(run.out, 'ro-crate-metadata.json')['@graph'];
  const { hasPart } = graph.find((entity) => entity['@id'] === './');
  expect([...hasPart.map((part) => part['@id']), 'ro-crate-metadata.json'].sort()).toEqual(files);
  expect(graph.find((entity) => entity['@type'] === 'CreateAction').object).toHaveLength(6);
});

test('ssc report draws the same page again from the tables alone', async () => {
  const out = copyOf(run.out);
  rmSync(join(out, 'report.html'));
  rmSync(join(out, 'figures'), { recursive: true });
  expect((await ssc(['report', out], out)).status).toBe(0);
  expect(contentsOf(out)).toEqual(contentsOf(run.out));
});

test('runs lists the history, and diff shows inputs, options, weights and effects', async () => {
  const folder = studyFolder();
  const first = await runIn(folder);
  appendFileSync(join(folder, 'extracts/3.csv'), 'new,site-3,0,0,50,1,60,I\n');
  await runIn(writeFiles(folder, { 'study.yaml': studyText({ seed: 2 }) }));
  appendFileSync(join(folder, 'extracts/3.csv'), 'bad,site-3,0,0,-50,1,60,I\n');
  await ssc('run study.yaml --out out', folder);

  expect((await ssc('runs study.yaml --json', folder)).json()).toMatchObject([
    { runId: first.runId, status: 'completed' },
    { status: 'completed', changes: ['extracts/3.csv changed', 'seed: 1 → 2'] },
    { status: 'failed', problem: expect.stringContaining('the time is negative') },
  ]);
  expect((await ssc(`diff ${first.runId} out`, folder)).stdout).toMatch(
    /3\.csv changed[\s\S]*seed: 1 → 2[\s\S]*Weights:\n[\s\S]*rmst_difference/,
  );
  expect((await ssc('diff out out', folder)).stdout).toContain('Effects: no change');
});
