import { expect, test } from 'vitest';
import { analysisOf, resultsOf, withOptions } from '../../bench/accuracy/draw.js';
import { simulate } from '../../lib/simulation/simulate.js';
import { varianceAt } from '../../lib/stats/curves/kaplan-meier.js';
import { percentiles } from '../../lib/stats/inference/intervals.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { mean, sum, variance } from '../../lib/stats/numerics/vectors.js';
import { hazardSmoother } from '../../lib/stats/panel/hazard.js';
import { profileOf } from '../../lib/stats/panel/profile.js';
import { resampler, sourceOf } from '../../lib/stats/panel/resample.js';
import { drawReplicates, fitCounterfactual } from '../../lib/study/analyse.js';
import { curveOf, expectClose, floats } from '../support/numbers.js';

const study = analysisOf(simulate({ design: 'uneven', seed: 1 }), 1, 'default');

test('tallying draws the very numbers that single draws do', () => {
  const [fast, plain] = [new Random(1), new Random(1)];
  const [counts, expected] = [new Float64Array(50), new Float64Array(50)];
  fast.tally(Int32Array.from(counts.keys()), counts);
  for (let i = 0; i < 50; i++) expected[plain.index(50)]++;
  expect([counts, fast.uniform()]).toEqual([expected, plain.uniform()]);
});

test.each([
  ['patient by patient', 300],
  ['interval by interval', 3000],
])("resampling %s has Kaplan-Meier's mean and Greenwood's variance", (_, length) => {
  const random = new Random('cell');
  const curve = curveOf(
    Array.from({ length }, () => random.exponential()),
    Array.from({ length }, () => +(random.uniform() < 0.7)),
  );
  const axis = { times: floats([0.2, 1, 2]), cuts: floats([0.5, 2]) };
  const cell = profileOf(curve, axis);
  const redraw = resampler(sourceOf(curve, axis), axis, cell);
  const draws = Array.from({ length: 3000 }, () => structuredClone(redraw(random)));
  const at = (i) => draws.map((draw) => draw.survival[i]);
  expectClose(
    [0, 1, 2].map((i) => mean(at(i))),
    cell.survival,
    0.003,
  );
  expectClose(
    varianceAt(curve, axis.times).map((greenwood, i) => variance(at(i)) / greenwood),
    [1, 1, 1],
    0.1,
  );
  expectClose(
    [0, 1].map((k) => mean(draws.map((draw) => draw.events[k])) / cell.events[k]),
    [1, 1],
    0.01,
  );
});

test.each(['pcr', 'simplex', 'stacked'])('%s replicates do not depend on how they are batched', (method) => {
  const own = withOptions(study, { method });
  const fit = fitCounterfactual(own);
  expect([...drawReplicates(own, fit, 0, 3), ...drawReplicates(own, fit, 3, 10)]).toEqual(
    drawReplicates(own, fit, 0, 10),
  );
});

test('resampling both gives a wider band than either alone, and the simultaneous band holds it', () => {
  const bandOf = (resample) => resultsOf(withOptions(study, {}, { resample, calibrate: false })).counterfactual;
  const [both, patients, donors] = ['both', 'patients', 'donors'].map(bandOf);
  const width = (rows, kind = '') => sum(rows.map((row) => row[`upper${kind}`] - row[`lower${kind}`]));
  expect(width(both)).toBeGreaterThan(Math.max(width(patients), width(donors)));
  expect(width(both, '_simultaneous')).toBeGreaterThan(1.1 * width(both));
  expect(both.every((row) => row.lower_simultaneous <= row.lower && row.upper <= row.upper_simultaneous)).toBe(true);
});

test('both bands start at 1, and within a hair of it if a few events fall at time 0', () => {
  const [plain, withSudden] = [1, 1].map((seed) => simulate({ design: 'case-mix', patients: 1000, seed }));
  for (const { time, event } of withSudden.cells) [time[0], event[0]] = [0, 1];
  const startOf = (simulation, method) => {
    const [first] = resultsOf(withOptions(analysisOf(simulation, 1, 'default'), { method })).counterfactual;
    return [first.lower, first.lower_simultaneous];
  };
  for (const method of ['pcr', 'stacked', 'hierarchical']) {
    expect(startOf(plain, method)).toEqual([1, 1]);
    expect(Math.min(...startOf(withSudden, method))).toBeGreaterThan(0.98);
  }
});

test('calibration finds a shock where there is one, and little where there is none', () => {
  const shockIn = (design) =>
    resultsOf(
      withOptions(
        analysisOf(simulate({ design, seed: 1, units: 20, patients: 1500 }), 1, 'default'),
        {},
        { replicates: 20 },
      ),
    ).fits[0].calibration_shock;
  expect(shockIn('large-shocks')).toBeGreaterThan(0.12);
  expect(shockIn('case-mix')).toBeLessThan(0.05);
});

test('an interval has no end where too many draws are unbounded or unknown', () => {
  const draws = floats(Array.from({ length: 99 }, (_, i) => i + 1));
  expect(percentiles(draws, 0.9)).toEqual({ lower: expect.closeTo(5, 9), upper: expect.closeTo(95, 9) });
  expect(percentiles(draws.slice().fill(Number.POSITIVE_INFINITY, 80), 0.9).upper).toBeNaN();
  expect(percentiles(draws.slice().fill(Number.NaN, 80), 0.9).lower).toBeNaN();
});

test('the hazard smoother returns a constant hazard exactly, edges included', () => {
  const { grids } = study.panel;
  const hazard = hazardSmoother(grids, grids.horizon)(grids.mesh.times.map((time) => Math.exp(-0.3 * time)));
  expectClose(
    hazard,
    grids.grid.map(() => 0.3),
    1e-10,
  );
});
