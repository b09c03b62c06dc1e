import { expect, test } from 'vitest';
import { caseOf, withOptions } from '../../bench/accuracy/draw.js';
import { simulate } from '../../lib/simulation/simulate.js';
import { varianceAt } from '../../lib/stats/curves/kaplan-meier.js';
import { fitCounterfactual } from '../../lib/stats/estimators/fit.js';
import { drawReplicates } from '../../lib/stats/inference/bootstrap.js';
import { percentiles } from '../../lib/stats/inference/intervals.js';
import { analyseCase } from '../../lib/stats/methods/analyse.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { mean, subtract, sum, variance } from '../../lib/stats/numerics/vectors.js';
import { hazardSmoother } from '../../lib/stats/panel/hazard.js';
import { cellOf } from '../../lib/stats/panel/profile.js';
import { populationOf, resampler } from '../../lib/stats/panel/resample.js';
import { curveOf, expectClose, floats } from '../support/numbers.js';

const study = caseOf(simulate({ design: 'uneven', seed: 1 }), 1, 'default');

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
  const cell = cellOf(curve, axis);
  const redraw = resampler(populationOf(curve, axis), axis, cell);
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
  const summaryOf = (resample) => analyseCase(withOptions(study, {}, { resample, calibrate: false })).summary;
  const [both, patients, donors] = ['both', 'patients', 'donors'].map(summaryOf);
  const width = ({ lower, upper }) => sum(subtract(upper, lower));
  expect(width(both.band)).toBeGreaterThan(Math.max(width(patients.band), width(donors.band)));
  expect(width(both.simultaneous)).toBeGreaterThan(1.1 * width(both.band));
  expect(
    both.band.lower.every(
      (bound, i) => both.simultaneous.lower[i] <= bound && both.band.upper[i] <= both.simultaneous.upper[i],
    ),
  ).toBe(true);
});

test('calibration finds a shock where there is one, and little where there is none', () => {
  const shockIn = (design) =>
    analyseCase(
      withOptions(
        caseOf(simulate({ design, seed: 1, units: 20, patients: 1500 }), 1, 'default'),
        {},
        { replicates: 20 },
      ),
    ).summary.bootstrap.shock;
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
  const hazard = hazardSmoother(grids, grids.horizon)(grids.post.times.map((time) => Math.exp(-0.3 * time)));
  expectClose(
    hazard,
    grids.grid.map(() => 0.3),
    1e-10,
  );
});
