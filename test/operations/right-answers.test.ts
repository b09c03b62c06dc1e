// Studies whose right answer is known, each of a kind that is easy to get wrong.
import { describe, expect, test } from 'vitest';
import { estimate } from '../../index.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { mean } from '../../lib/stats/numerics/vectors.js';
import { contentsOf } from '../support/folders.js';
import { expectClose } from '../support/numbers.js';
import { effectOf, runIn, simulatedRecords, studyFolder, TARGET } from '../support/studies.js';

const find = ({ effects }, name) => effects.find(({ measure }) => measure === name);
const statusOf = ({ diagnostics }, name) => diagnostics.find(({ check }) => check === name).status;
const QUICK = { target: TARGET, bootstrap: { replicates: 0 } };

/** Exponential times. `law` gives a cell's rate and the end of its follow-up. */
function panel(seed, units, patients, law, round = (time) => time) {
  const random = new Random(seed);
  return Array.from({ length: units * 2 * patients }, (_, patient) => {
    const [unit, period] = [Math.floor(patient / 2 / patients), patient % 2];
    const { rate, until = 60 } = law(unit, period);
    const time = round(random.exponential() / rate);
    const treatment = Number(unit === 0 && period === 1);
    return {
      patient,
      unit: `site-${unit + 1}`,
      period,
      treatment,
      time: Math.min(time, until),
      event: Number(time <= until),
    };
  });
}
const rateOf = (unit) => 0.05 * Math.exp(0.3 * Math.sin(1 + 2 * unit));

describe('cox, with a measured confounder and no effect', () => {
  const random = new Random('confounded');
  const records = Array.from({ length: 3000 }, (_, patient) => {
    const frailty = random.normal();
    const treatment = Number(frailty + random.normal() < 0);
    const time = random.exponential() / (0.05 * Math.exp(0.8 * frailty));
    return {
      patient,
      unit: TARGET,
      period: 1,
      treatment,
      time: Math.min(time, 40),
      event: Number(time < 40),
      frailty: frailty.toFixed(4),
    };
  });
  const study = { estimator: { method: 'cox' }, covariates: ['frailty'], grid: { horizon: 30 } };

  test('every difference compares like with like, and the imbalance fails nothing', async () => {
    const run = await runIn(studyFolder(study, records));
    const { effects, counterfactual, hazards, cox, balance } = run.tables;
    for (const { lower, upper } of effects.filter(({ measure }) => measure.includes('difference')))
      expect(lower * upper).toBeLessThan(0);
    expect(Math.max(...counterfactual.map(({ gap }) => Math.abs(gap)))).toBeLessThan(0.04);
    expect(Math.abs(Math.log(mean(hazards.map(({ ratio }) => ratio))))).toBeLessThan(0.12);
    expect(counterfactual[50].comparator - counterfactual[50].survival).toBeGreaterThan(0.08);
    expect(effectOf(run, 'hazard_ratio').estimate).toBe(Math.exp(cox[0].coef));
    expect([balance[0].verdict, run.verdict]).toEqual(['imbalanced', 'pass']);
  });

  test('a patient whom the model leaves out leaves the observed arm too', async () => {
    const gaps = records.map((record) =>
      record.treatment && record.patient % 2 ? { ...record, time: 1, event: 1, frailty: '' } : record,
    );
    expect(Math.abs(effectOf(await runIn(studyFolder(study, gaps)), 'rmst_difference').estimate)).toBeLessThan(1);
  });
});

describe('rare events', () => {
  test('their figures are drawn on an axis that shows them', async () => {
    const records = panel(1, 6, 4000, (unit, period) => ({ rate: unit === 0 && period ? 0.0003 : 0.001, until: 12 }));
    const run = await runIn(studyFolder({}, records));
    expect(effectOf(run, 'rmst_difference').lower).toBeGreaterThan(0);
    expect(contentsOf(run.out)['figures/site-1-survival.svg']).toMatch(/>0\.99</);
  });

  test('with no events to calibrate on, the result says so', () => {
    const result = estimate(
      panel(1, 4, 30, () => ({ rate: 1e-7, until: 12 })),
      { target: TARGET, bootstrap: { replicates: 50 } },
    );
    expect([statusOf(result, 'placebo_evidence'), result.verdict]).toEqual(['warn', 'fail']);
    expect(result.warnings.join()).toMatch(/no evidence/);
  });
});

test.each(['pcr', 'simplex', 'stacked', 'did'])('the %s curve starts at 1, and the gap at 0', async (method) => {
  const records = panel(2, 6, 100, (unit) => ({ rate: unit === 0 ? 0.12 : rateOf(unit) }));
  const { counterfactual, weights } = (await runIn(studyFolder({ estimator: { method, rank: 1 } }, records))).tables;
  expect(counterfactual[0]).toMatchObject({ survival: 1, gap: 0, gap_lower: 0, gap_upper: 0 });
  expectClose(
    [counterfactual[0].survival_raw],
    [method === 'pcr' ? mean(weights.map(({ weight }) => weight)) * 5 : 1],
    1e-9,
  );
  expect(counterfactual[0].survival_raw < 0.9).toBe(method === 'pcr');
});

describe.each(['pcr', 'simplex', 'stacked', 'did'])('%s reads no flat stretch as data', (method) => {
  const biasUnder = (isShort) => {
    const results = [1, 2, 3, 4].map((seed) => {
      const law = (unit, period) => ({ rate: rateOf(unit + 1), until: isShort(unit, period) ? 12 : 60 });
      return estimate(panel(seed, 9, 1200, law), { ...QUICK, grid: { horizon: 24 }, estimator: { method } });
    });
    return {
      bias: Math.abs(mean(results.map((result) => find(result, 'rmst_difference').estimate))),
      result: results[0],
    };
  };

  test("in the target's period 0, and names that cause", () => {
    const { bias, result } = biasUnder((unit, period) => unit === 0 && period === 0);
    expect(bias).toBeLessThan(0.5);
    expect(statusOf(result, 'target_follow_up')).toBe('warn');
  });

  test.each([0, 1])("in donors' period %i", (short) => {
    expect(biasUnder((unit, period) => unit % 2 === 1 && period === short).bias).toBeLessThan(0.5);
  });
});

describe('medians', () => {
  test.each([1, 2, 3, 4])('with whole-month times, a median and its interval are whole months (%i)', (seed) => {
    const result = estimate(
      panel(seed, 5, 2000, () => ({ rate: 0.06 }), Math.ceil),
      { target: TARGET, bootstrap: { replicates: 199 } },
    );
    for (const name of ['median_observed', 'median_counterfactual']) {
      const { lower, estimate: median, upper } = find(result, name);
      expect([lower, median, upper].map((time) => Math.abs(time - Math.round(time)) < 1e-9)).toEqual([
        true,
        true,
        true,
      ]);
      expect([lower >= 10, lower <= median, median <= upper, upper <= 14]).toEqual([true, true, true, true]);
    }
  });

  test('one past the horizon gets no difference', () => {
    const law = (unit, period) => ({ rate: unit === 0 && period ? 0.03 : 0.1 });
    const result = estimate(panel(1, 5, 300, law), { ...QUICK, grid: { horizon: 12 } });
    expect(['counterfactual', 'observed', 'difference'].map((kind) => find(result, `median_${kind}`).estimate)).toEqual(
      [expect.any(Number), null, null],
    );
  });
});

test.each(['pcr', 'simplex', 'stacked', 'did'])('%s finds the true hazard ratio', (method) => {
  const law = (unit, period) => ({ rate: rateOf(unit + 1) * (period ? 1.4 : 1) * (unit === 0 && period ? 0.6 : 1) });
  const { lower, upper } = find(
    estimate(panel(5, 10, 3000, law), { target: TARGET, estimator: { method } }),
    'hazard_ratio',
  );
  expect([lower > 0.48, lower < 0.6, upper > 0.6, upper < 0.75]).toEqual([true, true, true, true]);
});

test("did is the target's own cumulative hazard times the pooled donors' ratio", async () => {
  const study = { estimator: { method: 'did', fitGrid: 'uniform' }, grid: { horizon: 200, points: 5 } };
  const { counterfactual, curves, estimators } = (await runIn(studyFolder(study, simulatedRecords()))).tables;
  const hazard = (cohort, period, at) =>
    -Math.log(
      mean(
        curves
          .filter((row) => row.cohort === cohort && row.period === period && row.time === at)
          .map((row) => row.survival),
      ),
    );
  const rows = counterfactual.slice(1);
  expectClose(
    rows.map((row) => row.survival_raw),
    rows.map(({ time }) =>
      Math.exp((-hazard('target', 0, time) * hazard('donor', 1, time)) / hazard('donor', 0, time)),
    ),
    1e-9,
  );
  expect(estimators.filter(({ used }) => used)).toMatchObject([{ method: 'did' }]);
});
