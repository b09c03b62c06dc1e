import { join } from 'node:path';
import { expect, test } from 'vitest';
import { estimate } from '../../index.js';
import { runPlaceboStudies } from '../../operations/prepare/placebo.js';
import { ssc } from '../support/cli.js';
import { contentsOf } from '../support/folders.js';
import { registryFolder, registryRecords } from '../support/registries.js';
import { runIn, simulatedRecords, studyFolder, TARGET } from '../support/studies.js';

const placebosIn = async (folder) => (await runPlaceboStudies(join(folder, 'study.yaml'))).targets[0];
const STUDY = { grid: { horizon: 400 } };

test('each donor is analysed as if it had been treated, and the ratio is the one in the report', async () => {
  const records = simulatedRecords({ hazardRatio: 1 });
  const folder = studyFolder(STUDY, records);
  const { placebos, detectableHazardRatio } = await placebosIn(folder);
  const asTarget = records
    .filter(({ unit }) => unit !== TARGET)
    .map((record) => ({ ...record, treatment: Number(record.unit === 'site-3' && record.period === 1) }));
  const {
    estimate: value,
    lower,
    upper,
  } = estimate(asTarget, { ...STUDY, target: 'site-3', bootstrap: { replicates: 60 } }).effects[2];
  expect(placebos).toHaveLength(4);
  expect(placebos[1]).toMatchObject({ unit: 'site-3', estimate: value, lower, upper });
  expect(contentsOf((await runIn(folder)).out)['report.html']).toContain(
    `80% of the time is a hazard ratio of ${detectableHazardRatio.toFixed(2)}`,
  );
});

test('it works before any treated patient exists, and more patients detect a weaker effect', async () => {
  const ratioAt = async (patients) => {
    const records = simulatedRecords({ units: 9, patients }).filter(
      ({ unit, period }) => unit !== TARGET || period === 0,
    );
    return (await placebosIn(studyFolder(STUDY, records))).detectableHazardRatio;
  };
  expect(await ratioAt(60)).toBeLessThan(0.6);
  expect(await ratioAt(2000)).toBeGreaterThan(0.75);
});

test('a change that is still to come is moved back', async () => {
  const folder = registryFolder({ targets: [{ unit: 'site-1', since: 2020 }] }, registryRecords({ hazardRatio: 1 }));
  expect((await ssc('placebo study.yaml', folder)).stdout).toMatch(
    /moved back to 2013-01-01[\s\S]*False alarms: \d of 5[\s\S]*hazard ratio of 0\.\d\d/,
  );
});

test('a clear effect comes with the change that would explain it away', async () => {
  const run = await runIn(studyFolder({}, simulatedRecords({ patients: 1500, hazardRatio: 0.5 })));
  const [{ explaining_hazard_ratio: explaining, tipping_hazard_ratio: tipping }] = run.tables.fits;
  expect([explaining > 0.4, explaining < tipping, tipping < 1]).toEqual([true, true, true]);
  expect(contentsOf(run.out)['report.html']).toMatch(
    /A fall of \d+% in the hazard in this unit alone.*would bring the interval to zero/,
  );
});

test('the Cox method, and two donors, are refused', async () => {
  await expect(placebosIn(studyFolder({ estimator: { method: 'cox' } }))).rejects.toThrow(/no donors/);
  await expect(placebosIn(studyFolder({}, simulatedRecords({ units: 3 })))).rejects.toThrow(/at least three donors/);
});
