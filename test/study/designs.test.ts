// Simulated designs that the checks, or the choice of donors, must not stumble over.
import { expect, test } from 'vitest';
import { estimate } from '../../index.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { ssc } from '../support/cli.js';
import { CALENDAR, registryFolder, registryRecords } from '../support/registries.js';
import { runIn } from '../support/studies.js';

const statusOf = ({ diagnostics }, name) => diagnostics.find(({ check }) => check === name)?.status;

test('a stepped wedge in which every unit changes is analysed for as long as there are donors', async () => {
  const targets = [2016, 2008, 2010, 2012, 2014, 2015].map((since, i) => ({ unit: `site-${i + 1}`, since }));
  const records = registryRecords({ design: 'parallel', hazardRatio: 1 });
  const folder = registryFolder({ targets, calendar: { from: 2004, after: 4 } }, records);
  const { tables, warnings, manifest } = await runIn(folder);
  const after = (name) =>
    tables.periods.filter((row) => row.target === name && row.measure === 'hazard_ratio' && row.relative >= 0).length;
  expect(tables.fits.map(({ target, donors }) => [target, donors, after(target)])).toEqual([
    ['site-2', 4, 4],
    ['site-3', 3, 4],
    ['site-4', 2, 3],
    ['site-5', 2, 1],
  ]);
  expect(warnings.join(' ')).toMatch(/site-4 is analysed for only 3 periods.*never have 2 donors.*: site-1, site-6/);
  expect(manifest.steps.filter(({ step }) => step === 'fitCounterfactual').map(({ subject }) => subject)).toEqual(
    tables.fits.map(({ target }) => target),
  );
  expect((await ssc('verify out', folder)).status).toBe(0);
  expect(() => estimate(records, { ...CALENDAR, targets, target: 'site-1' })).toThrow(
    'too few units are still on control',
  );
});

test('the outermost of like units is not outside its donors, but a far one is', () => {
  const statuses = [1, 2, 3, 4, 5, 6].flatMap((seed) => {
    const records = registryRecords({ design: 'parallel', units: 8, patients: 150, seed });
    return [1, 2, 3, 4].map((unit) => {
      const options = { ...CALENDAR, targets: [{ unit: `site-${unit}`, since: 2014 }], bootstrap: { replicates: 0 } };
      return statusOf(estimate(records, options), 'outside_donors');
    });
  });
  expect(statuses.filter((status) => status !== 'pass').length).toBeLessThanOrEqual(1);
  const far = registryRecords({ units: 8 }).map((record) =>
    record.unit === 'site-1' ? { ...record, time: record.time / 10 } : record,
  );
  expect(statusOf(estimate(far, { ...CALENDAR, bootstrap: { replicates: 0 } }), 'outside_donors')).not.toBe('pass');
});

test('a gap before the change that opens among the longest spells is seen', () => {
  const spells = (longInTarget) => {
    const random = new Random('spells');
    return Array.from({ length: 60000 }, (_, i) => {
      const [unit, period] = [i % 6, Math.floor(i / 6) % 2];
      const short = 8 * random.exponential();
      const time = short > 28 ? 28 + (unit === 0 ? longInTarget : 40) * random.exponential() : short;
      return { unit: `u${unit}`, period, treatment: Number(unit === 0 && period), time, event: 1 };
    });
  };
  const options = { target: 'u0', grid: { horizon: 200 }, bootstrap: { replicates: 0 } };
  expect([40, 120].map((length) => statusOf(estimate(spells(length), options), 'pre_fit') === 'pass')).toEqual([
    true,
    false,
  ]);
});
