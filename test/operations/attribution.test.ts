import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { groupBy } from '../../lib/basics/groups.js';
import { sum } from '../../lib/stats/numerics/vectors.js';
import { readResults } from '../../operations/results/results.js';
import { ssc } from '../support/cli.js';
import { contentsOf, folderWith, readJson, writeFiles } from '../support/folders.js';
import { registryFolder, registryRecords } from '../support/registries.js';
import { csvOf, effectOf, runIn, simulatedRecords, studyFolder, studyText } from '../support/studies.js';

// Why an answer moved. The patients are simulated.

const QUICK = { estimator: { method: 'did' }, bootstrap: { replicates: 0 }, grid: { horizon: 400 } };
const RECORDS = simulatedRecords({ holdout: 0 });
const headlineOf = (run, target = 0) => run.effects[target].headline.estimate;
const changesIn = (attribution) => sum(attribution.map(({ change }) => change));
const filesOf = (records) =>
  Object.fromEntries(
    [...groupBy(records, ({ unit }) => unit)].map(([, own], i) => [`extracts/${i + 1}.csv`, csvOf(own)]),
  );

/** site-1 gains 12 patients, site-2 follows its censored on, and site-3 revises two rows and loses 15. */
function nextDelivery() {
  const isLate = (record, unit) => record.unit === unit && record.period === 1;
  const added = RECORDS.filter((record) => isLate(record, 'site-1'))
    .slice(0, 12)
    .map((record) => ({ ...record, patient: `${record.patient}+` }));
  const ofThird = RECORDS.filter((record) => isLate(record, 'site-3') && record.event);
  return [...RECORDS, ...added]
    .filter((record) => !ofThird.slice(0, 15).includes(record))
    .map((record) => (ofThird.slice(15, 17).includes(record) ? { ...record, time: 1 } : record))
    .map((record) => (isLate(record, 'site-2') && !record.event ? { ...record, time: record.time + 90 } : record));
}

describe('after a new delivery and a change of keys', () => {
  test('diff splits the move among the units and the keys, and says what changed in each', async () => {
    const folder = studyFolder({ ...QUICK, minCellCount: 5 }, RECORDS);
    const first = await runIn(folder);
    const keys = { ...QUICK, minCellCount: 5, grid: { horizon: 300 } };
    const rekeyed = await runIn(studyFolder(keys, RECORDS));
    const second = await runIn(writeFiles(folder, { ...filesOf(nextDelivery()), 'study.yaml': studyText(keys) }));
    const { attribution } = (await ssc(`diff ${first.runId} ${second.runId} --json`, folder)).json();
    expect(changesIn(attribution)).toBeCloseTo(headlineOf(second) - headlineOf(first), 9);
    const partOf = (unit) => attribution.find((part) => part.unit === unit);
    expect(attribution).toHaveLength(4);
    expect(partOf(null)).toMatchObject({
      cause: 'study',
      change: expect.closeTo(headlineOf(rekeyed) - headlineOf(first), 9),
    });
    expect(partOf('site-1')).toMatchObject({ cause: 'data', what: ['new patients'], patients: { added: 12, gone: 0 } });
    expect(partOf('site-2').what).toEqual(['longer follow-up']);
    expect(partOf('site-3')).toMatchObject({
      what: ['old rows revised', 'old rows gone'],
      patients: { revised: null, gone: 15 },
    });
    expect(second.manifest.attribution).toEqual(attribution);
    expect(readFileSync(join(second.out, 'report.html'), 'utf8')).toMatch(
      /Why the effect moved.*site-1 \(new patients: 12\).*The effect across runs/s,
    );
    expect((await ssc('verify out', folder)).status).toBe(0);

    const onlyThird = nextDelivery().filter(({ unit }) => unit === 'site-3');
    const alone = await runIn(studyFolder(keys, [...RECORDS.filter(({ unit }) => unit !== 'site-3'), ...onlyThird]));
    expect(partOf('site-3').change / (headlineOf(alone) - headlineOf(rekeyed))).toBeCloseTo(1, 0.7);
  });

  test('a key that the earlier files cannot serve still gets its part', async () => {
    const folder = studyFolder(QUICK, RECORDS);
    const first = await runIn(folder);
    const graded = nextDelivery().map((record, i) => ({ ...record, grade: i % 3 }));
    const second = await runIn(
      writeFiles(folder, {
        ...filesOf(graded),
        'study.yaml': studyText({ ...QUICK, where: { grade: [0, 1] }, grid: { horizon: 300 } }),
      }),
    );
    expect(changesIn(second.manifest.attribution)).toBeCloseTo(headlineOf(second) - headlineOf(first), 9);
    expect(second.manifest.attribution.map(({ cause }) => cause)).toContain('study');
  });
});

test('in one file with no identifiers, with adjust and two targets, many changed units are grouped', async () => {
  const all = registryRecords({ units: 10, patients: 30 }).map((record, i) => ({ ...record, age: 50 + (i % 31) }));
  const study = {
    ...QUICK,
    adjust: ['age'],
    targets: [
      { unit: 'site-01', since: 2014 },
      { unit: 'site-02', since: 2013 },
    ],
  };
  const earlier = all
    .filter(({ start }) => start < '2016')
    .map((record) => (record.time > 300 ? { ...record, time: 300, event: 0 } : record));
  const folder = registryFolder(study, earlier);
  const first = await runIn(folder);
  const second = await runIn(writeFiles(folder, { 'registry.csv': csvOf(all) }));
  for (const [t, { target }] of second.effects.entries()) {
    const own = second.manifest.attribution.filter((part) => part.target === target);
    expect(changesIn(own)).toBeCloseTo(headlineOf(second, t) - headlineOf(first, t), 9);
    expect(own.map(({ unit }) => unit !== null)).toEqual([...Array(6).fill(true), false]);
    expect(own[0].what).toEqual(['new patients', 'longer follow-up']);
    expect(own.at(-1).units).toHaveLength(4);
  }
});

test("a first release's result moves by the version, which a rerun shows", async () => {
  const folder = folderWith();
  cpSync('test/fixtures/format-1', folder, { recursive: true });
  const { runId } = readJson(folder, 'results/manifest.json');
  const before = (await ssc('runs trial --store store --json', folder)).stdout;
  const again = (await ssc(`rerun ${runId} --store store --out again --json`, folder)).json();
  const { attribution, inputs } = (await ssc(`diff results again --store store --json`, folder)).json();
  expect([inputs, attribution.map(({ cause }) => cause)]).toEqual([[], ['version']]);
  expect(attribution[0].change).toBeCloseTo(
    headlineOf(again) - effectOf(readResults(join(folder, 'results')), 'rmst_difference').estimate,
    9,
  );
  expect((await ssc('runs trial --store store --json', folder)).stdout).toBe(before);
});

test("a rerun under another study needs no extract, and leaves the study's history alone", async () => {
  const folder = studyFolder(QUICK, RECORDS);
  const first = await runIn(folder);
  const keys = { ...QUICK, where: { stage: ['I', 'II'] } };
  const wanted = await runIn(studyFolder(keys, RECORDS));
  const extracts = contentsOf(folder, /^extracts/);
  rmSync(join(folder, 'extracts'), { recursive: true });
  writeFiles(folder, {
    'referee.yaml': studyText(keys),
    'wrong.yaml': studyText({ sources: [{ path: 'other.csv' }] }),
  });
  const again = (await ssc(`rerun ${first.runId} --study referee.yaml --json`, folder)).json();
  expect([again.effects, again.out]).toEqual([wanted.effects, join(folder, 'results/trial-rerun')]);
  expect((await ssc('verify results/trial-rerun', folder)).status).toBe(0);
  expect((await ssc(`rerun ${first.runId} --study wrong.yaml`, folder)).stderr).toContain('did not read other.csv');
  expect((await ssc('gc --keep 1 --json', folder)).json().runs).toEqual([]);
  const next = await runIn(writeFiles(folder, extracts));
  expect([next.changes, next.manifest.looks, next.manifest.attribution]).toEqual([[], 1, []]);
});
