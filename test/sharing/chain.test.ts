import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { CONSORTIUM_STUDY, rowsAt, simulateConsortium } from '../../bench/accuracy/consortium.js';
import { isoDate } from '../../lib/basics/days.js';
import { simulatePopulation } from '../../lib/simulation/population.js';
import { estimate } from '../../operations/analyse/estimate.js';
import { shareStudy } from '../../operations/site/share.js';
import { ssc } from '../support/cli.js';
import { filesUnder, folderWith, writeFiles } from '../support/folders.js';
import { registryFolder } from '../support/registries.js';
import { csvOf, diagnosticOf, effectOf, runIn, studyText } from '../support/studies.js';

// A hub and the sites of a simulated consortium, over some rounds.

const PROTOCOL = {
  ...CONSORTIUM_STUDY,
  sources: undefined,
  estimator: { method: 'did' },
  bootstrap: { replicates: 20 },
};
const PATIENTS = simulateConsortium(1, 150, [1, 1, 2]);
const rowsOf = (unit, round) =>
  rowsAt(
    PATIENTS.filter((patient) => patient.unit === unit),
    round,
  ).map(({ patient: _, day, ...row }) => ({ ...row, start: isoDate(day) }));

function siteOf(unit) {
  const folder = folderWith({ 'study.yaml': JSON.stringify({ ...PROTOCOL, sources: CONSORTIUM_STUDY.sources }) });
  const store = join(folder, 'store');
  const share = async (round, ...past) => {
    writeFiles(folder, { 'rows.csv': csvOf(rowsOf(unit, round)), ...past });
    const out = join(folder, 'share.json');
    await shareStudy(join(folder, 'study.yaml'), { out, store, resume: past.map((_, i) => join(folder, String(i))) });
    return readFileSync(out, 'utf8');
  };
  return { folder, store, share };
}

let donors;
beforeAll(async () => {
  donors = { 'in/2.json': await siteOf('site-2').share(20), 'in/3.json': await siteOf('site-3').share(20) };
});

function hubOf(study = {}) {
  const folder = folderWith({
    'study.yaml': JSON.stringify({ ...PROTOCOL, sources: [{ path: 'in/*' }], ...study }),
    ...donors,
  });
  return (share) => runIn(writeFiles(folder, { 'in/1.json': share }));
}

test('the hub lets a round be skipped, refuses a step back, a fork and a gap, and sees a lost ledger', async () => {
  const site = siteOf('site-1');
  const read = hubOf();
  const first = await site.share(14);
  cpSync(site.store, join(site.folder, 'backup'), { recursive: true });
  await site.share(15);
  const third = await site.share(16);
  const lagging = await read(first);
  expect(diagnosticOf(lagging, 'site_lag')).toMatchObject({ value: 6, status: 'warn' });
  expect((await read(third)).tables.sites).toMatchObject([
    { source: 'in/1.json', unit: 'site-1', round: 3, reach: '2021-04', months_behind: 4, signed: false },
    { round: 1, reach: '2021-08', months_behind: 0 },
    { unit: 'site-3' },
  ]);
  await expect(read(first)).rejects.toThrow('has already read number 3');

  const withGap = { ...JSON.parse(await site.share(17)), history: [], previous: null };
  await expect(read(JSON.stringify(withGap))).rejects.toThrow('its history has a gap');

  rmSync(site.store, { recursive: true });
  cpSync(join(site.folder, 'backup'), site.store, { recursive: true });
  for (const round of [17, 18]) await site.share(round);
  await expect(read(await site.share(19))).rejects.toThrow('the chain has forked');

  rmSync(site.store, { recursive: true });
  expect((await read(await site.share(20))).warnings.join()).toContain('in/1.json starts a new ledger');

  rmSync(site.store, { recursive: true });
  const resumed = await site.share(20, first, third);
  const run = await read(resumed);
  expect(run.warnings.join()).not.toContain('new ledger');
  expect(diagnosticOf(run, 'site_lag').status).toBe('pass');
  const [before, after] = [third, resumed].map((text) => JSON.parse(text));
  expect(after).toMatchObject({ ledger: before.ledger, sequence: 4, round: 4 });
  for (const [c, { events }] of before.cells.entries())
    expect(after.cells[c].events.slice(0, events.length)).toEqual(events);
  expect(after.cells.length).toBeGreaterThan(before.cells.length);
  expect(await site.share(20)).toBe(resumed);
});

test('the hub shortens the horizon and joins periods, and refuses to lengthen or split them', async () => {
  const share = await siteOf('site-1').share(20);
  const changed = { grid: { horizon: 5 }, calendar: { from: 2019, to: 2021, every: 'year' } };
  const run = await hubOf(changed)(share);
  const rows = ['site-1', 'site-2', 'site-3'].flatMap((unit) => rowsOf(unit, 20));
  const { name: _, sources: __, ...options } = { ...PROTOCOL, ...changed };
  const { estimate: wanted, lower, upper } = estimate(rows, options).headline;
  expect(Math.abs(run.effects[0].estimate - wanted)).toBeLessThan((upper - lower) / 6);
  expect([...new Set(run.tables.cells.map(({ start }) => start))]).toEqual(['2019-01-01', '2020-01-01', '2021-01-01']);
  await expect(hubOf({ grid: { horizon: 18 } })(share)).rejects.toThrow('can only shorten');
  await expect(hubOf({ calendar: { from: 2018, to: 2021, every: 'month' } })(share)).rejects.toThrow('can only join');
});

test('a site learns which length of period its cells can bear, and nothing is written', async () => {
  const { folder } = siteOf('site-1');
  writeFiles(folder, { 'rows.csv': csvOf(rowsOf('site-1', 20).filter((_, i) => i % 3 === 0)) });
  expect((await ssc('share study.yaml --plan', folder)).stdout).toContain('can bear is  every: 6 months');
  expect(filesUnder(folder)).toEqual(['rows.csv', 'study.yaml']);
});

test('net survival travels in shares, and under strict disclosure', async () => {
  const { records, lifeTable, study } = simulatePopulation({ seed: 1, units: 3, patients: 400, populationRatio: 0.3 });
  const keys = {
    ...study,
    expectedMortality: { path: 'life.csv' },
    estimator: { method: 'did' },
    bootstrap: { replicates: 300 },
  };
  const folder = writeFiles(registryFolder(keys, records), { 'life.csv': csvOf(lifeTable) });
  const exact = await runIn(folder);
  await ssc('share study.yaml --out all.json', folder);
  for (const other of [
    { sources: [{ path: 'all.json' }] },
    { sources: [{ path: 'registry.csv', layout: 'registry' }], disclosure: 'strict' },
  ]) {
    const coarse = await runIn(writeFiles(folder, { 'study.yaml': studyText({ ...keys, ...other }) }));
    for (const measure of ['net_rmst_observed', 'net_rmst_difference']) {
      const [found, wanted] = [coarse, exact].map((run) => effectOf(run, measure));
      expect(Math.abs(found.estimate - wanted.estimate)).toBeLessThan(wanted.std_err / 2);
      expect(found.std_err / wanted.std_err).toBeCloseTo(1, 0.4);
    }
  }
});
