// method: hierarchical as it is used, on simulated patients.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ARTEFACT_STUDY, simulateArtefact } from '../../bench/accuracy/artefacts.js';
import { estimate } from '../../index.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { mean, sum, variance } from '../../lib/stats/numerics/vectors.js';
import { ssc } from '../support/cli.js';
import { CALENDAR, registryFolder, registryRecords } from '../support/registries.js';
import { CAUSES, recordsOf, run } from '../support/simulated-patients.js';
import { diagnosticOf, effectOf, runIn, simulatedRecords, studyFolder, TARGET } from '../support/studies.js';

const estimator = { method: 'hierarchical' };
const holds = ({ lower, upper }, value) => lower < value && value < upper;
const ratioIn = ({ effects }) => effects.find(({ measure }) => measure === 'hazard_ratio');

test('a registry gets its true effect, periods that agree with it, and an account of its interval', async () => {
  const folder = registryFolder(
    { estimator, bootstrap: { replicates: 200 } },
    registryRecords({ design: 'parallel', patients: 300 }),
  );
  const result = await runIn(folder);
  const { periods, uncertainty, weights } = result.tables;
  const ratio = effectOf(result, 'hazard_ratio');
  expect([holds(ratio, 0.6), ratio.upper < 1, result.verdict]).toEqual([true, true, 'pass']);
  const byPeriod = periods.filter(({ measure }) => measure === 'hazard_ratio');
  expect(byPeriod).toHaveLength(13);
  expect(mean(byPeriod.slice(10).map((row) => row.estimate))).toBeCloseTo(ratio.estimate, 1);
  expect(byPeriod.slice(0, 10).filter((row) => holds(row, 1)).length).toBeGreaterThanOrEqual(9);
  expect(sum(uncertainty.map(({ share }) => share))).toBeCloseTo(1, 9);
  expect(sum(weights.map(({ influence }) => influence))).toBeCloseTo(1, 9);
  expect(readFileSync(join(result.out, 'report.html'), 'utf8')).toMatch(
    /More treated patients would narrow it most.*half-Cauchy/s,
  );
  expect((await ssc('verify out', folder)).status).toBe(0);
});

test('large units with shocks get a wide interval, which more patients would not narrow', async () => {
  const records = simulatedRecords({ design: 'large-shocks', units: 9, patients: 1500, holdout: 0, hazardRatio: 1 });
  const result = await runIn(studyFolder({ estimator, bootstrap: { replicates: 200 } }, records));
  const { lower, upper } = effectOf(result, 'hazard_ratio');
  expect(Math.log(upper / lower)).toBeGreaterThan(0.5);
  expect(result.tables.uncertainty.find(({ source }) => source === 'treated patients').share).toBeLessThan(0.2);
});

test('a target whose hazard has another level and shape than every donor keeps them', () => {
  const random = new Random('unlike');
  const records = Array.from({ length: 30000 }, (_, i) => {
    const [unit, period] = [i % 5, Math.floor(i / 5) % 2];
    const time = unit === 0 ? 8 * random.exponential() ** (1 / 1.8) : 14 * random.exponential();
    return { unit: `u${unit}`, period, treatment: Number(unit === 0 && period), time, event: 1 };
  });
  const { counterfactual } = estimate(records, {
    target: 'u0',
    estimator,
    grid: { horizon: 20 },
    bootstrap: { replicates: 0 },
  });
  const errors = counterfactual.time.map((time, i) =>
    Math.abs(counterfactual.survival[i] - Math.exp(-((time / 8) ** 1.8))),
  );
  expect(Math.max(...errors)).toBeLessThan(0.04);
});

test.each([
  ['the treated patients', ({ treatment }) => treatment === 1],
  ['the target', ({ unit }) => unit === TARGET],
  ['the target before its change', ({ unit, period }) => unit === TARGET && period === 0],
  ['the donors after the change', ({ unit, period }) => unit !== TARGET && period === 1],
  ['anyone', () => true],
])('with no events among %s, the intervals still have both ends', (_, isSpared) => {
  const records = simulatedRecords({ holdout: 0 }).map((record) =>
    isSpared(record) ? { ...record, event: 0, time: 900 } : record,
  );
  const result = estimate(records, {
    target: TARGET,
    estimator,
    grid: { horizon: 300 },
    bootstrap: { replicates: 100 },
  });
  for (const { lower, upper } of [result.headline, ratioIn(result)])
    expect([typeof lower, typeof upper, lower < upper]).toEqual(['number', 'number', true]);
  expect(result.diagnostics.find(({ check }) => check === 'events').status).toBe('fail');
});

test.each(['hierarchical', 'did'])('%s runs with one donor, and says what its interval rests on', (method) => {
  const records = registryRecords({ design: 'parallel', units: 2, patients: 300 });
  const result = estimate(records, { ...CALENDAR, estimator: { method }, bootstrap: { replicates: 100 } });
  expect(holds(ratioIn(result), 0.6)).toBe(true);
  expect(result.diagnostics.find(({ check }) => check === 'few_donors')).toMatchObject({ status: 'warn', value: 1 });
  expect(() => estimate(records, CALENDAR)).toThrow('fewer than two donors');
});

test('a stepped wedge with competing risks, weights and strict disclosure has a pooled effect', async () => {
  const targets = [2008, 2010, 2012, 2014].map((since, i) => ({ unit: `site-${i + 1}`, since }));
  const records = registryRecords({ design: 'parallel', units: 4, patients: 400, hazardRatio: 1 }).map((record, i) => ({
    ...record,
    event: record.event * (i % 3 ? 1 : 2),
    age: 40 + ((7 * i) % 41),
  }));
  const study = {
    estimator,
    targets,
    adjust: ['age'],
    censoring: { dependsOn: ['age'] },
    disclosure: 'strict',
    minCellCount: 11,
  };
  const { tables } = await runIn(registryFolder(study, records, CAUSES));
  expect(tables.fits.map(({ donors }) => donors)).toEqual([1, 1, 1]);
  expect(
    holds(
      tables.pooled.find(({ measure }) => measure === 'rmtl_difference'),
      0,
    ),
  ).toBe(true);
  expect(
    tables.periods.filter(({ measure, lower }) => measure === 'rmtl_difference' && lower !== null).length,
  ).toBeGreaterThan(20);
});

test('with delayed entry there is no false effect', async () => {
  const result = await run(recordsOf('late-entry'), { estimator }, { columns: { entry: 'entry' } });
  expect(holds(effectOf(result, 'rmst_difference'), 0)).toBe(true);
  expect(diagnosticOf(result, 'early_risk_set')).toBeDefined();
});

test('a target that was leaving its donors is seen, in the hazard or among long spells', () => {
  const leaving = estimate(registryRecords({ design: 'leaving', units: 9, patients: 1000 }), {
    ...CALENDAR,
    estimator,
    bootstrap: { replicates: 0 },
  });
  const spells = estimate(simulateArtefact({ artefact: 'long spells', seed: 1, patients: 500 }), {
    ...ARTEFACT_STUDY,
    estimator,
    bootstrap: { replicates: 0 },
  });
  for (const { diagnostics } of [leaving, spells])
    expect(diagnostics.find(({ check }) => check === 'pre_trend').status).not.toBe('pass');
});

test("the seed leaves the estimate alone, and moves an interval's end by under 2.5% of its width", () => {
  const records = simulatedRecords({ units: 8, patients: 150, holdout: 0 });
  const results = Array.from(
    { length: 25 },
    (_, seed) => estimate(records, { target: TARGET, estimator, seed }).headline,
  );
  expect(new Set(results.map((each) => each.estimate)).size).toBe(1);
  const width = mean(results.map(({ lower, upper }) => upper - lower));
  for (const end of ['lower', 'upper'])
    expect(Math.sqrt(variance(results.map((each) => each[end]))) / width).toBeLessThan(0.025);
});

test("stacked's top donors are those that its whole blend follows", async () => {
  const options = { ...CALENDAR, estimator: { method: 'stacked' }, bootstrap: { replicates: 0 } };
  const records = registryRecords({ design: 'parallel', patients: 400 });
  const { tables } = await runIn(registryFolder(options, records));
  expect(sum(tables.weights.map(({ influence }) => influence))).toBeCloseTo(1, 1);
  expect(tables.weights.some(({ weight, influence }) => Math.abs(weight - influence) > 0.03)).toBe(true);
});

test.each(['did', 'hierarchical'])('a whole run of %s with one donor publishes, and warns', async (method) => {
  const run = await runIn(registryFolder({ estimator: { method } }, registryRecords({ units: 2 })));
  expect(run.effects[0].lower).toBeLessThan(run.effects[0].upper);
  expect(diagnosticOf(run, 'few_donors').status).toBe('warn');
});
