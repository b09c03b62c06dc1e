// The patients are simulated.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { initStudy } from '../../operations/prepare/init.js';
import { folderWith } from '../support/folders.js';
import { csvOf, runIn } from '../support/studies.js';

const UNITS = ['A', 'B', 'C'];

const rowsOf = (unit) =>
  Array.from({ length: 40 }, (_, i) => ({
    patient: i,
    unit,
    period: i % 2,
    time: 1 + ((i * unit.charCodeAt(0)) % 37),
    status: i % 5 ? 'dead' : 'alive',
  }));

const filesOf = (change = (row) => row, folder = 'extracts') =>
  Object.fromEntries(UNITS.map((unit) => [`${folder}/${unit}.csv`, csvOf(rowsOf(unit).map(change))]));

async function draftOf(files, others = {}) {
  const folder = folderWith({ ...files, ...others });
  const out = join(folder, 'study.yaml');
  await initStudy(
    Object.keys(files).map((name) => join(folder, name)),
    out,
  );
  const text = readFileSync(out, 'utf8');
  return { folder, text, paths: parse(text).sources.map(({ path }) => path) };
}

test('files that are alike get one source, which counts the codes of all and reads them all', async () => {
  const { folder, text, paths } = await draftOf(filesOf());
  expect(paths).toEqual(['extracts/*.csv']);
  expect(text).toContain('status has alive (24 rows) and dead (96 rows)');
  expect(text).not.toContain('covariates');
  const answers = ['each', 'days', 'status', 'dead', 'alive', 'A'];
  writeFileSync(
    join(folder, 'study.yaml'),
    text.replaceAll('TODO', () => answers.shift()),
  );
  const { tables } = await runIn(folder);
  expect([answers, tables.attrition.map(({ rows }) => rows)]).toEqual([[], [40, 40, 40]]);
});

test('so do files whose likeliest unit column tells them apart', async () => {
  const { paths } = await draftOf(filesOf(({ unit, ...row }) => ({ hospital: unit, ...row })));
  expect(paths).toEqual(['extracts/*.csv']);
});

test.each([
  ['one has other codes', filesOf((row) => (row.unit === 'B' ? { ...row, status: row.status[0] } : row))],
  ['one has another column', filesOf((row) => (row.unit === 'B' ? { ...row, age: 60 } : row))],
  ['none names its unit', filesOf(({ unit: _, ...row }) => row)],
  ['the likeliest unit column is the same in all', filesOf(({ unit: _, ...row }) => ({ site: 'colon', ...row }))],
  ['the folder has a file that was not given', filesOf(), { 'extracts/old.CSV': csvOf(rowsOf('A')) }],
  ["the folder's name would be taken for a pattern", filesOf(undefined, 'extracts {a,b}')],
])('each file keeps a source of its own if %s', async (_, files, others) => {
  expect((await draftOf(files, others)).paths).toEqual(Object.keys(files));
});
