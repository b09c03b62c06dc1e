import { appendFileSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { estimate, InputError } from '../../index.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { contentsOf, folderWith, tableBytes, writeFiles } from '../support/folders.js';
import { expectClose } from '../support/numbers.js';
import {
  csvOf,
  diagnosticOf,
  effectOf,
  runIn,
  simulatedRecords,
  studyFolder,
  studyText,
  TARGET,
} from '../support/studies.js';

const COVARIATES = { covariates: ['age', 'stage'] };
const records = simulatedRecords();
const isHoldout = (record) => record.unit === TARGET && record.period === 1 && record.treatment === 0;
const column = (rows, name) => rows.map((row) => row[name]);
const statusOf = (run, check) => diagnosticOf(run, check).status;

let base;
beforeAll(async () => {
  base = await runIn(studyFolder(COVARIATES));
});

test.each(['pcr', 'stacked', 'hierarchical', 'cox'])(
  '%s tables do not depend on row order, files or threads',
  async (method) => {
    const study = { ...COVARIATES, estimator: { method }, bootstrap: { replicates: 260 } };
    const random = new Random('shuffle');
    const shuffled = records
      .map((record) => [random.uniform(), record])
      .sort(([a], [b]) => a - b)
      .map(([, record]) => record);
    const halves = { 'extracts/x.csv': csvOf(shuffled.slice(0, 200)), 'extracts/y.csv': csvOf(shuffled.slice(200)) };
    const runs = [
      await runIn(studyFolder(study), { threads: 1 }),
      await runIn(folderWith({ 'study.yaml': studyText(study), ...halves }), { threads: 3 }),
    ];
    // Attrition is by file, so it alone may differ.
    const [first, second] = runs.map(({ out }) => contentsOf(out, /^(?!attrition).*\.(arrow|csv)$/));
    expect(second).toEqual(first);
  },
);

test.each([
  ['pcr', 'all'],
  ['stacked', 'both-periods'],
  ['hierarchical', 'all'],
])('the holdout cannot leak into a %s fit on %s', async (method, population) => {
  const study = { estimator: { method, rank: 'cv' }, population };
  const moved = records.map((record) =>
    isHoldout(record) ? { ...record, time: 40 * record.time + 7, event: 1 - record.event } : record,
  );
  const [a, b] = [await runIn(studyFolder(study)), await runIn(studyFolder(study, moved))];
  const blind = ({ tables }) => ({
    ...tables,
    effects: tables.effects.filter(({ measure }) => measure !== 'rmst_difference_whole_unit'),
    counterfactual: tables.counterfactual.map(({ holdout, ...row }) => row),
  });
  for (const name of ['weights', 'counterfactual', 'effects', 'hazards', 'placebos', 'fits'])
    expect(blind(b)[name]).toEqual(blind(a)[name]);
  expect(effectOf(b, 'rmst_holdout').estimate).not.toBe(effectOf(a, 'rmst_holdout').estimate);
});

test("estimate gives the pipeline's very numbers", () => {
  const { counterfactual, weights, effects } = estimate(records, { target: TARGET, bootstrap: { replicates: 60 } });
  const { tables } = base;
  for (const name of ['time', 'survival', 'lower', 'upper'])
    expect(counterfactual[name]).toEqual(column(tables.counterfactual, name));
  expect(counterfactual.survivalRaw).toEqual(column(tables.counterfactual, 'survival_raw'));
  expect(tables.weights).toMatchObject(weights);
  expect(tables.effects).toMatchObject(effects);
});

test('estimate refuses bad records and options', () => {
  expect(() => estimate([{ ...records[0], time: -1 }], { target: TARGET })).toThrow(/records\[0\]\.time/);
  expect(() => estimate(records, { target: 'site1' })).toThrow(/Did you mean "site-1"/);
  expect(() => estimate(records, { target: TARGET, grid: { point: 5 } })).toThrow(InputError);
  expect(() =>
    estimate(
      records.filter(({ unit }) => unit <= 'site-2'),
      { target: TARGET },
    ),
  ).toThrow(/fewer than two donors/);
});

test('the effect does not move with the number of grid points, and is the exact area of a plain average', () => {
  const options = { target: TARGET, estimator: { method: 'simplex' }, bootstrap: { replicates: 0 } };
  const twins = records
    .filter(({ unit }) => unit === 'site-2')
    .flatMap((record) =>
      ['x', 'y', TARGET].map((unit) => ({ ...record, unit, treatment: +(unit === TARGET && record.period === 1) })),
    );
  for (const points of [3, 100]) {
    const { effects } = estimate(twins, { ...options, grid: { points, horizon: 400 } });
    expectClose([effects.find(({ measure }) => measure === 'rmst_difference').estimate], [0], 1e-9);
  }
});

test('with no replicates there are nulls, and never NaN', async () => {
  const run = await runIn(studyFolder({ bootstrap: { replicates: 0 } }));
  expect(new Set([...column(run.tables.counterfactual, 'lower'), ...column(run.tables.effects, 'upper')])).toEqual(
    new Set([null]),
  );
  expect(Object.values(contentsOf(run.out, /\.(csv|html|svg)$/)).join()).not.toMatch(/NaN|Infinity|undefined/);
});

test('several targets are never donors, and one with no period 1 gets no effect', async () => {
  const run = await runIn(
    studyFolder(
      { targets: [TARGET, 'site-2'] },
      records.filter(({ unit, period }) => unit !== 'site-2' || period === 0),
    ),
  );
  expect([...new Set(column(run.tables.weights, 'donor'))]).toEqual(['site-3', 'site-4', 'site-5']);
  expect(run.effects).toMatchObject([{ estimate: expect.any(Number) }, { target: 'site-2', estimate: null }]);
  expect(
    run.tables.counterfactual.filter((row) => row.target === 'site-2' && row.survival > 0 && row.observed === null),
  ).toHaveLength(100);
});

test('past its follow-up an observed curve is null and effects stop, while a short donor is named', async () => {
  const cut = (record) =>
    record.period === 1 && record.time > 90 && record.unit <= 'site-2' ? { ...record, time: 90, event: 0 } : record;
  const run = await runIn(studyFolder({ grid: { horizon: 400 } }, records.map(cut)));
  expect(effectOf(run, 'rmst_difference').time).toBe(90);
  expect(run.tables.counterfactual.every((row) => (row.observed === null) === row.time > 90)).toBe(true);
  expect(
    new Set(
      column(
        run.tables.curves.filter((row) => row.unit === 'site-2' && row.period === 1 && row.time > 90),
        'survival',
      ),
    ).size,
  ).toBe(1);
  expect([statusOf(run, 'follow_up'), run.warnings.join()]).toEqual([
    'fail',
    expect.stringMatching(/carried on with the other donors' hazards, for: site-2/),
  ]);
});

test('the Cox method needs no donors, adjusts the effect, and counts failed replicates', async () => {
  const own = records
    .filter(({ unit }) => unit === TARGET)
    .map((record) => ({ ...record, rare: +/-h?[12]$/.test(record.patient) }));
  const run = await runIn(
    studyFolder(
      { estimator: { method: 'cox' }, covariates: ['age', 'stage', 'rare'], bootstrap: { replicates: 300 } },
      own,
    ),
  );
  expect(column(run.tables.cox, 'term')).toEqual(['treatment', 'age', 'stageII', 'stageIII', 'rare']);
  expect(Math.sign(effectOf(run, 'rmst_difference_adjusted').estimate)).toBe(-Math.sign(run.tables.cox[0].coef));
  expect(run.tables.fits[0].failed_replicates).toBeGreaterThan(0);
  expect(new Set(column(run.tables.counterfactual, 'holdout'))).toEqual(new Set([null]));
});

test('placebos rank the target, and say how small p can be', () => {
  const { placebos, leave_one_out, estimators } = base.tables;
  const [actual] = placebos;
  expect(actual).toMatchObject({
    is_target: true,
    smallest_p: 1 / 5,
    p_value: placebos.filter(({ ratio }) => ratio >= actual.ratio).length / 5,
  });
  expect([leave_one_out.length, column(estimators, 'method')]).toEqual([4, ['pcr', 'simplex', 'stacked', 'did']]);
});

test('a donor left out gives what a study without it gives', () => {
  const options = {
    target: TARGET,
    grid: { horizon: 400 },
    estimator: { rank: 2, fitGrid: 'uniform' },
    bootstrap: { replicates: 0 },
  };
  const { target: _, ...study } = options;
  const without = estimate(
    records.filter(({ unit }) => unit !== 'site-3'),
    options,
  );
  return runIn(studyFolder(study)).then(({ tables }) =>
    expectClose(
      column(
        tables.leave_one_out_curves.filter(({ donor }) => donor === 'site-3'),
        'survival',
      ),
      without.counterfactual.survival,
      1e-7,
    ),
  );
});

describe('diagnostics', () => {
  test('a sound study passes', () => expect(base.verdict).toBe('pass'));

  test.each([
    [
      'outside_donors',
      (record) =>
        record.unit === TARGET && record.period === 0
          ? { ...record, time: Math.min(record.time * 30, 40_000) }
          : record,
    ],
    ['holdout', (record) => (isHoldout(record) ? { ...record, time: 1, event: 1 } : record)],
    ['imbalance', (record) => (isHoldout(record) ? { ...record, age: record.age + 25 } : record)],
    ['events', (record) => (record.treatment ? { ...record, event: 0 } : record)],
  ])('%s fails when it should', async (check, spoil) => {
    const run = await runIn(studyFolder(COVARIATES, simulatedRecords({ units: 9, patients: 150 }).map(spoil)));
    expect([statusOf(run, check), run.verdict, run.manifest.verdict]).toEqual(['fail', 'fail', 'fail']);
  });
});

test('minCellCount hides small counts in every table, and changes no estimate', async () => {
  const run = await runIn(studyFolder({ ...COVARIATES, minCellCount: 11 }));
  const counts = ({ tables }) =>
    Object.values(tables)
      .flat()
      .flatMap((row) =>
        Object.entries(row)
          .filter(([name]) => /^(at_risk|patients|events|rows|records)$|_(n|missing)$/.test(name))
          .map(([, count]) => count),
      );
  const isSmall = (count) => count > 0 && count < 11;
  expect([counts(base).some(isSmall), counts(run).some(isSmall)]).toEqual([true, false]);
  expect(run.tables.curves.every((row) => row.at_risk !== null || row.std_err === null)).toBe(true);
  expect(run.tables.effects).toEqual(base.tables.effects);
});

test('nothing published holds an identifier, and every row read is accounted for', () => {
  expect(Object.values(contentsOf(base.out)).join()).not.toContain('MRN-');
  expect(base.tables.attrition.reduce((total, { rows }) => total + rows, 0)).toBe(records.length);
});

test('a second run reuses every step, and a changed site redoes only what depends on it', async () => {
  const folder = studyFolder();
  await runIn(folder);
  expect((await runIn(folder)).steps.computed).toBe(0);
  appendFileSync(join(folder, 'extracts/3.csv'), 'new,site-3,0,0,50,1,60,I\n');
  const run = await runIn(folder);
  expect(run.changes).toEqual(['extracts/3.csv changed']);
  expect(run.redone).toEqual(
    expect.arrayContaining(['ingestFile (extracts/3.csv)', 'tabulateSite (site-3)', 'fitKaplanMeier (site-3)']),
  );
  expect(readFileSync(join(run.out, 'report.html'), 'utf8')).toContain('repeated looks');
});

test.each([
  { seed: 2 },
  { grid: { horizon: 300 } },
  { landmarks: [100] },
  { estimator: { rank: 1 } },
  { bootstrap: { replicates: 60, level: 0.8 } },
  { bootstrap: { replicates: 60, resample: 'donors' } },
  { bootstrap: { replicates: 60, calibrate: false } },
  { population: 'both-periods' },
  { where: { stage: ['I', 'II'] } },
  { covariates: [{ name: 'age' }] },
  { diagnostics: { weights: { warn: 0 } } },
])('a warm store gives what an empty one does after %j', async (change) => {
  const folder = studyFolder({ ...COVARIATES, ...change });
  const warm = tableBytes((await runIn(folder, { store: base.store })).out);
  rmSync(join(folder, 'out'), { recursive: true });
  expect(warm).toEqual(tableBytes((await runIn(folder)).out));
  expect(warm).not.toEqual(tableBytes(base.out));
});

test('a cancelled run publishes nothing', async () => {
  const folder = writeFiles(studyFolder(), { 'out/notes.txt': 'mine' });
  const controller = new AbortController();
  const onProgress = (progress) => progress.bootstrapBatch && controller.abort();
  await expect(runIn(folder, { signal: controller.signal, onProgress })).rejects.toThrow(/cancelled/);
  expect(contentsOf(join(folder, 'out'))).toEqual({ 'notes.txt': 'mine' });
});

test('an arm in which everyone fails early is compared over the whole horizon', () => {
  const doomed = records.map((record) => (record.treatment ? { ...record, time: 2, event: 1 } : record));
  const { effects } = estimate(doomed, { target: TARGET, grid: { horizon: 400 } });
  expect(effects[0]).toMatchObject({ measure: 'rmst_observed', time: 400, estimate: 2 });
  expect(effects[2].upper).toBeLessThan(-100);
});
