// Simulated registries in which nothing was treated, with one defect each.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ARTEFACT_STUDY, simulateArtefact } from '../../bench/accuracy/artefacts.js';
import { estimate } from '../../index.js';
import { cellNumber } from '../../lib/stats/curves/cell-numbers.js';
import { lifeTableOf } from '../../lib/stats/curves/tabulate.js';
import { BAND_STARTS, closingsOf } from '../../lib/study/quality/closing.js';
import { registryFolder, registryRecords } from '../support/registries.js';
import { diagnosticOf, runIn } from '../support/studies.js';

const QUICK = { ...ARTEFACT_STUDY, estimator: { method: 'did' }, bootstrap: { replicates: 0 } };
const objections = ({ diagnostics }) => diagnostics.filter(({ status }) => status !== 'pass');
const checksOf = (result) => objections(result).map(({ check }) => check);
const recordsWith = (artefact, more) => simulateArtefact({ artefact, seed: 1, patients: 500, ...more });

test.each([
  ['stale contact', 'early_censoring', 'aliveAt'],
  ['selective loss', 'early_censoring', 'dependsOn'],
  ['late deaths', 'late_reporting', 'followedTo'],
  ['screening', 'intake', 'screening'],
  ['death certificates', 'events_at_start', 'conditionOn'],
  ['long spells', 'pre_trend', 'washout'],
])('%s is seen by %s', (artefact, check, remedy) => {
  const found = objections(estimate(recordsWith(artefact), QUICK));
  expect(found.find((row) => row.check === check)?.remedy).toContain(remedy);
});

test('a sound registry passes, and so does a strong true effect in whole years', () => {
  expect(checksOf(estimate(recordsWith('sound'), QUICK))).toEqual([]);
  const inYears = registryRecords({ design: 'parallel', patients: 1000, hazardRatio: 0.5 }).map((record) => ({
    ...record,
    time: Math.floor(record.time / 365.25),
  }));
  const options = {
    timeUnit: 'years',
    calendar: { from: 2004 },
    target: { unit: 'site-1', since: 2014 },
    grid: { horizon: 2 },
  };
  const { diagnostics } = estimate(inYears, {
    ...options,
    estimator: { method: 'stacked' },
    bootstrap: { replicates: 0 },
  });
  const statusOf = (name) => diagnostics.find(({ check }) => check === name).status;
  expect(['events_at_start', 'early_censoring', 'pre_fit'].map(statusOf)).toEqual(['pass', 'pass', 'pass']);
});

test('a donor whose follow-up broke down is named, and only warns', () => {
  const found = objections(estimate(recordsWith('stale contact', { faulty: 3 }), QUICK));
  expect(found.find(({ check }) => check === 'early_censoring')).toMatchObject({
    status: 'warn',
    meaning: expect.stringContaining('In the donor site-4, early censoring rose'),
  });
});

test('in two periods, the checks that need no dates are made', () => {
  const inTwo = (artefact) =>
    recordsWith(artefact).map((record) => ({ ...record, period: Number(record.start >= '2014') }));
  const options = {
    target: 'site-1',
    grid: { horizon: 24 },
    estimator: { method: 'did' },
    bootstrap: { replicates: 0 },
  };
  const found = ['sound', 'selective loss', 'screening', 'death certificates'].map((artefact) =>
    checksOf(estimate(inTwo(artefact), options)),
  );
  expect(found).toEqual([[], ['early_censoring'], ['intake'], ['events_at_start']]);
});

test('the closing of five patients, on paper', () => {
  // Three are followed to day 1,000, one is lost on day 100, and one who starts on day 900 dies 50 days later.
  const startFirst = [0, 0, 0, 0, 900];
  const histories = { time: [1000, 1000, 1000, 100, 50], event: [0, 0, 0, 0, 1] };
  const rows = {
    ...histories,
    cell: startFirst.map(() => cellNumber(0, { period: 0, arm: 'control' })),
    patients: [1, 1, 1, 1, 1],
    startFirst,
    startLast: startFirst,
  };
  const cells = [{ period: 0, arm: 'control', table: lifeTableOf(histories) }];
  const [[{ lost, whole, recent }]] = closingsOf([cells], rows, { unitDays: 1, landmark: 0 });
  const total = (values) => values.reduce((a, b) => a + b);
  expect([total(lost), BAND_STARTS[lost.indexOf(1)]]).toEqual([1, 81]);
  expect([total(whole.days), total(recent.days), total(recent.events)]).toEqual([3 * 1001 + 101 + 51, 3 * 184 + 51, 1]);
});

describe('in a run', () => {
  const records = recordsWith('stale contact', { patients: 200 });

  test('the checks are those of estimate, and the report draws their counts', async () => {
    const result = await runIn(registryFolder(QUICK, records));
    const values = (rows) => rows.map(({ check, value }) => [check, value]);
    expect(values(result.tables.diagnostics)).toEqual(values(estimate(records, QUICK).diagnostics));
    const own = result.tables.data_quality.filter(({ unit }) => unit === 'site-1');
    expect(own.reduce((all, row) => all + row.events_at_start, 0)).toBe(
      records.filter(({ unit, time, event }) => unit === 'site-1' && time === 0 && event).length,
    );
    expect(readFileSync(join(result.out, 'report.html'), 'utf8')).toMatch(/lead time.*Did the registry itself change/s);
  });

  test('no small count is published, nor left to be subtracted', async () => {
    const { tables } = await runIn(registryFolder({ ...QUICK, minCellCount: 11 }, records));
    const all = (await runIn(registryFolder(QUICK, records))).tables.data_quality;
    for (const column of ['censored_early', 'events_at_start', 'late_events']) {
      const shown = tables.data_quality.map((row) => row[column]);
      expect(shown).toContain(null);
      expect(shown.filter((count) => count > 0 && count < 11)).toEqual([]);
    }
    const before = all.flatMap(({ unit, start }, r) => (unit === 'site-2' && start < '2014' ? r : []));
    const hidden = before.filter((r) => tables.data_quality[r].events_at_start === null);
    expect(hidden.length === 0 || hidden.reduce((sum, r) => sum + all[r].events_at_start, 0) >= 11).toBe(true);
  });

  test('strict disclosure leaves the checks that coarse counts allow', async () => {
    const result = await runIn(
      registryFolder({ ...QUICK, disclosure: 'strict', minCellCount: 11 }, recordsWith('selective loss')),
    );
    const statuses = ['early_censoring', 'intake', 'late_reporting', 'events_at_start'].map(
      (check) => diagnosticOf(result, check)?.status,
    );
    expect(statuses).toEqual([expect.stringMatching(/warn|fail/), 'pass', undefined, undefined]);
    expect(result.tables.data_quality.every((row) => row.events_at_start === null && row.late_events === null)).toBe(
      true,
    );
  });
});
