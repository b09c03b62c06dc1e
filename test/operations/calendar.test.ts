import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { estimate, InputError } from '../../index.js';
import { sum } from '../../lib/stats/numerics/vectors.js';
import { verifyResults } from '../../operations/results/audit.js';
import { diffRuns } from '../../operations/results/diff.js';
import { ssc } from '../support/cli.js';
import { contentsOf, folderWith, readJson, tableBytes, writeFiles } from '../support/folders.js';
import { expectClose } from '../support/numbers.js';
import { CALENDAR, registryFolder, registryRecords } from '../support/registries.js';
import { csvOf, effectOf, runIn, studyFolder } from '../support/studies.js';

const records = registryRecords();
const STAGGERED = {
  targets: [
    { unit: 'site-1', since: 2014 },
    { unit: 'site-2', since: '2010-06-01' },
  ],
  calendar: { from: 2004, after: 3 },
  estimator: { method: 'stacked' },
};
const rows = (table, name) => table.filter(({ measure }) => measure === name);

let staggered;
beforeAll(async () => {
  staggered = await runIn(
    registryFolder(
      STAGGERED,
      records.filter(({ unit }, i) => unit !== 'site-2' || i % 2),
    ),
  );
});

test.each(['pcr', 'stacked'])(
  'a calendar of two periods gives the numbers of the long layout, by %s',
  async (method) => {
    const long = records.map(({ unit, start, time, event }, patient) => {
      const period = Number(start >= '2014');
      return { patient, unit, period, treatment: Number(period && unit === 'site-1'), time, event };
    });
    const study = { estimator: { method }, grid: CALENDAR.grid };
    const byDate = await runIn(registryFolder({ ...study, calendar: { edges: [2004, 2014, 2017] } }, records));
    const byPeriod = await runIn(studyFolder(study, long));
    for (const name of ['effects', 'weights', 'counterfactual', 'curves'])
      expect(byDate.tables[name]).toEqual(byPeriod.tables[name]);
    expect(rows(byDate.tables.periods, 'rmst_difference')).toMatchObject([
      { start: '2014-01-01', relative: 0, estimate: effectOf(byDate, 'rmst_difference').estimate },
    ]);
  },
);

test('estimate places records as the pipeline does, and gives its very numbers', async () => {
  const calendars = fc.record({
    from: fc.constantFrom(2004, '2005-03-01'),
    every: fc.constantFrom('year', '18 months', '3 years'),
    followedTo: fc.constantFrom(undefined, '2016-02-29'),
    washout: fc.nat(1),
    after: fc.constantFrom(undefined, 2),
  });
  await fc.assert(
    fc.asyncProperty(
      calendars,
      fc.constantFrom(7, 10),
      fc.constantFrom(2012, '2012-08-15'),
      async (calendar, digits, since) => {
        const own = records.map((record) => ({ ...record, start: record.start.slice(0, digits) }));
        const study = {
          calendar,
          targets: [
            { unit: 'site-1', since },
            { unit: 'site-3', since: 2013 },
          ],
          grid: { horizon: 400 },
          bootstrap: { replicates: 20 },
        };
        const { tables } = await runIn(registryFolder(study, own));
        const { effects, periods, pooled } = estimate(own, { ...study, timeUnit: 'days' });
        expect(tables.effects.filter(({ target }) => target === 'site-1')).toMatchObject(effects);
        expect([tables.periods, tables.pooled]).toEqual([periods, pooled]);
      },
    ),
    { numRuns: 6, endOnFailure: true },
  );
});

test('periods are numbered from the change, and the one that it falls inside is left out', () => {
  const relatives = (target) =>
    rows(staggered.tables.periods, 'hazard_ratio').flatMap((row) => (row.target === target ? row.relative : []));
  expect(relatives('site-2')).toEqual([-7, -6, -5, -4, -3, -2, 0, 1, 2]);
  expect(relatives('site-1')).toHaveLength(13);
});

test('the pooled effect is the mean by treated patients', () => {
  const { effects, pooled, cohorts } = staggered.tables;
  const patients = cohorts
    .filter(({ period, cohort }) => period === 1 && cohort === 'target')
    .map((row) => row.patients);
  const mean = sum(rows(effects, 'rmst_difference').map((row, t) => patients[t] * row.estimate)) / sum(patients);
  expect(patients[0]).toBeGreaterThan(2 * patients[1]);
  expectClose([rows(pooled, 'rmst_difference')[0].estimate], [mean], 1e-9);
});

test('targets that lean on the same small donors get a pooled interval that is hardly narrower than their own', () => {
  const twins = registryRecords({ design: 'parallel', units: 4, patients: 40 }).flatMap((record) =>
    record.unit === 'site-1' ? Array.from({ length: 80 }, (_, i) => ({ ...record, unit: `twin-${i % 4}` })) : record,
  );
  const targets = [0, 1, 2, 3].map((i) => ({ unit: `twin-${i}`, since: 2014 }));
  const { effects, pooled } = estimate(twins, {
    ...CALENDAR,
    targets,
    bootstrap: { replicates: 200, resample: 'patients' },
  });
  const width = (table) => rows(table, 'rmst_counterfactual').map(({ lower, upper }) => upper - lower)[0];
  expect(width(pooled) / width(effects)).toBeGreaterThan(0.85);
});

test('a period before the change is predicted without itself', () => {
  const predicted = (own) =>
    rows(estimate(own, { ...CALENDAR, estimator: { rank: 1 } }).periods, 'survival_counterfactual');
  const spoilt = records.map((record) =>
    record.unit === 'site-1' && record.start.startsWith('2012') ? { ...record, event: 0 } : record,
  );
  const [plain, changed] = [records, spoilt].map(predicted);
  expectClose([changed[8].estimate], [plain[8].estimate], 1e-3);
  expect(Math.abs(changed[7].estimate - plain[7].estimate)).toBeGreaterThan(0.02);
});

test.each(['pcr', 'simplex', 'stacked'])(
  '%s bears late joiners, gaps, a growing target and short follow-up',
  (method) => {
    const all = registryRecords({ design: 'parallel', units: 10, patients: 1500, hazardRatio: 1 });
    const ragged = all.filter(({ unit, start }, i) => {
      const year = Number(start.slice(0, 4));
      if (unit === 'site-01') return year > 2005 && (year === 2016 || i % 3 === 0);
      return unit === 'site-02'
        ? year > 2011
        : unit === 'site-03'
          ? year !== 2015
          : unit !== 'site-04' || year % 2 || i % 700 === 0;
    });
    const calendar = { from: 2004, followedTo: '2017-03-31' };
    const options = { calendar, target: { unit: 'site-01', since: 2014 }, timeUnit: 'days', grid: { horizon: 900 } };
    const { effects, periods, weights } = estimate(ragged, {
      ...options,
      estimator: { method },
      bootstrap: { replicates: 0 },
    });
    expect(weights).toHaveLength(9);
    expect(Math.abs(rows(effects, 'rmst_difference')[0].estimate)).toBeLessThan(25);
    expect(rows(periods, 'rmst_difference').at(-1)).toMatchObject({ start: '2016-01-01', estimate: null });
    expect(Math.abs(Math.log(rows(periods, 'hazard_ratio').at(-1).estimate))).toBeLessThan(0.2);
  },
);

test('tiny and degenerate registries give a survival curve or a clear refusal', () => {
  const record = fc.record({
    unit: fc.constantFrom('a', 'b', 'c', 'd'),
    start: fc.integer({ min: 2000, max: 2005 }),
    time: fc.constantFrom(0, 1, 1, 2, 5, 90),
    event: fc.nat(1),
  });
  const methods = fc.constantFrom('pcr', 'simplex', 'stacked');
  let fitted = 0;
  fc.assert(
    fc.property(
      fc.array(record, { minLength: 20, maxLength: 60 }),
      methods,
      fc.constantFrom(undefined, 3, 200),
      (own, method, horizon) => {
        const options = {
          calendar: { from: 2000 },
          target: { unit: 'a', since: 2003 },
          grid: { horizon },
          bootstrap: { replicates: 10 },
        };
        try {
          const { counterfactual, effects } = estimate(own, { ...options, estimator: { method } });
          expect(counterfactual.survival).toHaveLength(100);
          expect(counterfactual.survival.every((value, i, all) => value >= 0 && value <= (all[i - 1] ?? 1))).toBe(true);
          expect(rows(effects, 'rmst_counterfactual')[0].estimate).not.toBeNull();
          fitted++;
        } catch (error) {
          if (!(error instanceof InputError)) throw error;
        }
      },
    ),
    { numRuns: 200 },
  );
  expect(fitted).toBeGreaterThan(100);
});

test('a comparison that lacks rows says where they went, if most were left out', async () => {
  const early = records.map((record) => ({ ...record, start: record.start.replace(/^20/, '19') }));
  await expect(runIn(registryFolder({}, early))).rejects.toThrow(
    `outside the calendar (${records.length.toLocaleString('en')} rows)`,
  );

  const named = records.map((record, i) => (record.unit === records[i - 1]?.unit ? { ...record, unit: '' } : record));
  await expect(runIn(registryFolder({ onInvalid: 'exclude' }, named))).rejects.toThrow(
    `Most rows are left out: missing unit (${(records.length - 6).toLocaleString('en')} rows).`,
  );

  const alone = records.filter(({ unit }) => unit === 'site-1');
  await expect(runIn(registryFolder({}, alone))).rejects.toThrow('0 usable donors.\nA donor needs');
});

test('the report shows the years, the event study and the targets, and the results verify', async () => {
  const files = contentsOf(staggered.out, /\.(csv|html|svg)$/);
  expect(Object.keys(files)).toEqual(
    expect.arrayContaining(['targets', 'site-1-by-period', 'site-2-event-study'].map((name) => `figures/${name}.svg`)),
  );
  expect(files['report.html']).toMatch(/changed in site-2 on 2010-06-01[\s\S]*placebo in time/);
  expect(Object.values(files).join()).not.toMatch(/.{0,80}(NaN|Infinity|undefined|⚠)/);
  expect(await verifyResults(staggered.out)).toMatchObject({ ok: true, differences: [] });
});

test('an open calendar takes in a new year with no edit, and diff shows it', async () => {
  const folder = registryFolder(
    {},
    records.filter(({ start }) => start < '2016'),
  );
  const first = await runIn(folder);
  const second = await runIn(
    writeFiles(folder, { 'registry-2016.csv': csvOf(records.filter(({ start }) => start >= '2016')) }),
  );
  const { periods, options } = await diffRuns(first.runId, second.runId, first.store);
  expect(options).toEqual([]);
  expect(periods.find(({ name }) => name === '2016-01-01 hazard_ratio')).toMatchObject({
    before: null,
    after: { relative: 2 },
  });
});

test('a simulated registry runs in a batch, with the same bytes on both engines', async () => {
  const folder = folderWith();
  await ssc('simulate --design staggered --units 7 --patients 30 --holdout 5 --out data', folder);
  for (const engine of ['local', 'temporal'])
    expect(
      (await ssc(`batch data/study.yaml --engine ${engine} --store ${engine}-store --out ${engine}`, folder)).status,
    ).toBe(0);
  expect(tableBytes(join(folder, 'temporal/simulated-staggered-1'))).toEqual(
    tableBytes(join(folder, 'local/simulated-staggered-1')),
  );
  expect(readJson(folder, 'data/truth.json')).toMatchObject({ target: 'site-1', rmstDifference: 0 });
});
