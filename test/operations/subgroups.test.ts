import { join } from 'node:path';
import { tableFromArrays, tableToIPC } from 'apache-arrow';
import { expect, test } from 'vitest';
import { ssc } from '../support/cli.js';
import { folderWith, readJson, tableBytes, writeFiles } from '../support/folders.js';
import { runIn, simulatedRecords, studyFolder, studyText } from '../support/studies.js';

const RECORDS = simulatedRecords({ patients: 120 }).map((record, i) => ({ ...record, sex: 'FM'[i % 2] }));

/** Runs studies as a batch, and gives how often a file was read. Each study must have the tables that it has alone. */
async function readingsInBatch(folder, studies) {
  const names = Object.keys(studies);
  writeFiles(folder, Object.fromEntries(names.map((name) => [`${name}.yaml`, studyText({ name, ...studies[name] })])));
  const batch = await ssc(['batch', ...names.map((name) => `${name}.yaml`), '--out', 'batch', '--json'], folder);
  const completed = batch.json().studies.flatMap(({ study, status }) => (status === 'completed' ? study : []));
  for (const name of completed) {
    writeFiles(folder, { 'study.yaml': studyText({ name, ...studies[name] }) });
    const alone = await runIn(folder, { out: join(folder, name), store: join(folder, `${name}-store`) });
    expect(tableBytes(join(folder, 'batch', name))).toEqual(tableBytes(alone.out));
  }
  const steps = completed.flatMap((name) => readJson(folder, 'batch', name, 'manifest.json').steps);
  return { completed, readings: steps.filter(({ step, reused }) => step === 'ingestFile' && !reused).length, ...batch };
}

test('a batch reads each file once, whatever its studies filter by', async () => {
  const studies = { all: {}, early: { where: { stage: ['I', 'II'] } }, women: { where: { sex: 'F' } } };
  expect(await readingsInBatch(studyFolder({}, RECORDS), studies)).toMatchObject({ status: 0, readings: 5 });
});

test("another study's faulty filter, and faults outside a subgroup, stop only those that they concern", async () => {
  const records = RECORDS.map((record, i) => (i === 1 ? { ...record, time: -1 } : record));
  const studies = { women: { where: { sex: 'F' } }, men: { where: { sex: 'M' } }, lost: { where: { ward: 7 } } };
  const { completed, stderr } = await readingsInBatch(studyFolder({}, records), studies);
  expect(completed).toEqual(['women']);
  expect(stderr).toMatch(/men failed[\s\S]*negative \(line 3\)[\s\S]*lost failed[\s\S]*"ward": not found/);
});

test("another study's filter does not excuse an unmapped treatment column", async () => {
  const records = RECORDS.map(({ treatment, ...record }) => ({ ...record, arm: treatment }));
  const { stderr } = await readingsInBatch(studyFolder({}, records), { all: {}, one: { where: { arm: [0, 1] } } });
  expect(stderr).toMatch(/all failed[\s\S]*the file has: arm/);
});

test("a row with nothing but another study's filter is still blank", async () => {
  const columns = Object.keys(RECORDS[0]).map((name) => [
    name,
    [...RECORDS.map((record) => String(record[name])), name === 'sex' ? 'F' : ''],
  ]);
  const folder = folderWith({ 'rows.arrow': tableToIPC(tableFromArrays(Object.fromEntries(columns)), 'file') });
  const sources = [{ path: 'rows.arrow' }];
  const studies = { all: { sources }, women: { sources, where: { sex: 'F' } } };
  expect(await readingsInBatch(folder, studies)).toMatchObject({ status: 0, readings: 1 });
});

test('a study that is run again for another subgroup does not read its files again', async () => {
  const folder = studyFolder({ where: { sex: 'F' } }, RECORDS);
  await runIn(folder);
  const { manifest } = await runIn(writeFiles(folder, { 'study.yaml': studyText({ where: { sex: 'M' } }) }));
  const redone = new Set(manifest.steps.filter(({ reused }) => !reused).map(({ step }) => step));
  expect([redone.has('ingestFile'), redone.has('filterRecords')]).toEqual([false, true]);
});
