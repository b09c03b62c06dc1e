// What a central run publishes.
import { expect, test } from 'vitest';
import { Random } from '../../lib/stats/numerics/random.js';
import { contentsOf } from '../support/folders.js';
import { diagnosticOf, runIn, simulatedRecords, studyFolder, TARGET } from '../support/studies.js';

const HORIZON = 480;
const STUDY = { grid: { horizon: HORIZON }, covariates: ['age', 'stage'], bootstrap: { replicates: 20 } };
const published = (run) => contentsOf(run.out, /\.(csv|svg)$/);
const run = (overrides, records) => runIn(studyFolder({ ...STUDY, ...overrides }, records));

/** The numbers at risk that single steps of the curves give: a step is 1 − 1 / n. */
function risksFromSteps({ tables: { curves } }) {
  const risks = curves.map((row, i) =>
    row.time > curves[i - 1]?.time && row.survival > 0 ? 1 / (1 - row.survival / curves[i - 1].survival) : 0,
  );
  return risks.filter((risk) => risk > 1.5 && Math.abs(risk - Math.round(risk)) < 1e-7).map(Math.round);
}

test.each([1, 2, 3])(
  'a strict run says the same of patients who differ in all that a share leaves out (%i)',
  async (seed) => {
    const records = simulatedRecords({ seed, patients: 80 });
    const random = new Random('others', seed);
    // Other covariates, and other times within each step of 10 days.
    const others = records.map((record) => ({
      ...record,
      time: record.time % 10 === 0 ? record.time : record.time - (record.time % 10) + 1 + random.index(9),
      age: 40 + random.index(40),
      stage: ['I', 'II', 'IV'][random.index(3)],
    }));
    const [one, other] = [await run({ disclosure: 'strict' }, records), await run({ disclosure: 'strict' }, others)];
    expect(published(other)).toEqual(published(one));
    expect(risksFromSteps(one)).toEqual([]);

    const open = await run({}, records);
    expect(risksFromSteps(open).some((risk) => risk < 11)).toBe(true);
    expect(published(await run({}, others))).not.toEqual(published(open));
    expect(Math.abs(one.effects[0].estimate - open.effects[0].estimate)).toBeLessThan(
      (open.effects[0].upper - open.effects[0].lower) / 4,
    );
  },
);

test('minCellCount hides what would give a count back, and the names of rare units and levels', async () => {
  const records = simulatedRecords();
  const isTreated = ({ treatment }) => treatment === 1;
  for (const record of records.filter(isTreated).slice(0, 4)) record.stage = 'Wilms';
  const stray = [0, 1, 2].map((i) => ({ ...records[0], patient: `x${i}`, unit: 'Tiny clinic' }));
  const [open, hidden] = [
    await run({}, [...records, ...stray]),
    await run({ minCellCount: 11 }, [...records, ...stray]),
  ];
  const text = (each) => Object.values(contentsOf(each.out)).join();
  for (const name of ['Wilms', 'Tiny clinic'])
    expect([text(open).includes(name), text(hidden).includes(name)]).toEqual([true, false]);

  expect(hidden.tables.balance.find(({ covariate }) => covariate === 'stage')).toMatchObject({
    smd: null,
    p_value: null,
  });
  expect(diagnosticOf(hidden, 'imbalance').value).toBe(null);
  const isSmall = (_, i) => open.tables.curves[i].at_risk > 0 && open.tables.curves[i].at_risk < 11;
  const steps = ({ tables }) => tables.curves.filter(isSmall).filter(({ survival }) => survival !== null).length;
  expect([steps(open) > 100, steps(hidden)]).toEqual([true, 0]);
  const tail = hidden.tables.curves.find(
    (row) => row.unit === TARGET && row.cohort === 'holdout' && row.at_risk === null,
  );
  expect(hidden.tables.counterfactual.find(({ time }) => time === tail.time).holdout).toBe(null);
  expect(hidden.tables.effects).toEqual(open.tables.effects);
});

test('an identifier in a shifted row is neither a unit nor a quoted code', async () => {
  const records = simulatedRecords();
  const shifted = await run({}, [...records, { ...records[0], patient: 'x', unit: 'AB-771' }]);
  expect(Object.values(contentsOf(shifted.out)).join()).not.toContain('AB-771');
  for (const event of ['AB-771', 'Ann Example']) {
    const error = await run({}, [...records, { ...records[0], patient: 'x', event }]).catch((thrown) => thrown);
    expect(error.message).toContain('is not a known event code');
    expect(error.message).not.toContain(event);
  }
});

test.each([
  [{ grid: {} }, 'the study sets none'],
  [{ estimator: { method: 'cox' } }, 'the Cox method needs patient rows'],
])('strict disclosure with %j is refused', async (overrides, message) => {
  await expect(run({ disclosure: 'strict', ...overrides })).rejects.toThrow(message);
});
