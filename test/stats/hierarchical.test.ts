// The hierarchical model's computation, against slow and obvious versions of it.
import { determinant, inverse, Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { mixtureOf, samplingError } from '../../lib/stats/hierarchical/mixture.js';
import { samplePosterior } from '../../lib/stats/hierarchical/posterior.js';
import { SIZE_SD, TAILS } from '../../lib/stats/hierarchical/priors.js';
import { pathCovariance, UnitFilter } from '../../lib/stats/hierarchical/unit-filter.js';
import { upperTail } from '../../lib/stats/numerics/normal.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { mean, sum } from '../../lib/stats/numerics/vectors.js';
import { expectClose, floats } from '../support/numbers.js';

const upTo = (length) => Array.from({ length }, (_, i) => i);
const matrixOf = (rows, entry) => new Matrix(rows.map((a) => rows.map((b) => entry(a, b))));

test("a unit's filter gives what the dense covariance matrix does, with periods missing", () => {
  const variances = { lasting: 0.3, slope: 0.02, walk: 0.05, shock: 0.01 };
  const noise = floats([0.1, Infinity, 0.02, 0.3, 0.05, Infinity]);
  const series = floats([0.4, 9, -0.2, 0.7, 0.1, -9]);
  const seen = [0, 2, 3, 4];
  const dense = matrixOf(seen, (p, q) => pathCovariance(variances, 6, p, q) + (p === q ? noise[p] : 0));
  const entry = (p, q) =>
    seen.includes(p) && seen.includes(q) ? inverse(dense).get(seen.indexOf(p), seen.indexOf(q)) : 0;
  const solved = upTo(6).map((p) => sum(upTo(6).map((q) => entry(p, q) * series[q])));
  const filter = new UnitFilter(noise).set(variances);
  expectClose(filter.invert(new Float64Array(36)), matrixOf(upTo(6), entry).to1DArray(), 1e-10);
  expectClose(filter.solve(series), solved, 1e-10);
  const squares = sum(solved.map((value, p) => value * series[p]));
  expect(filter.logDensity(series)).toBeCloseTo(-(Math.log(determinant(dense)) + squares) / 2, 10);
});

/** Each unit's variances, drawn from the prior. */
function drawVariances(prior, sizes, periods, random) {
  const halfCauchy = (scale) => scale * Math.tan((Math.PI * random.uniform()) / 2);
  const tail = (degrees) => degrees / 2 / random.gamma(degrees / 2);
  const reach = Math.max(1, (periods - 1) / 2);
  const [lasting, slope, walk, shock] = [prior.lasting, prior.drift, prior.drift, prior.drift].map(
    (scale) => halfCauchy(scale) ** 2,
  );
  const power = 1 / (1 + Math.exp(-SIZE_SD * random.normal()));
  const units = sizes.map((size) => {
    const own = tail(TAILS.volatility) * Math.exp(-power * size);
    return {
      lasting: lasting * tail(TAILS.lasting),
      slope: (own * slope) / reach ** 2,
      walk: (own * walk) / reach,
      shock: own * shock,
    };
  });
  return { units, halfCauchy, reach };
}

test('on data drawn from the prior, the truth is uniform in its posterior', () => {
  const prior = { period: 5, lasting: 0.3, drift: 0.04, convergence: 0.05, factors: [0.02] };
  const [periods, before, sizes] = [6, 4, [0, -1, 0.5, 1, -0.5, 0]];
  const places = upTo(300).map((seed) => {
    const random = new Random('prior', seed);
    const { units, halfCauchy, reach } = drawVariances(prior, sizes, periods, random);
    const walkOf = (sd) =>
      upTo(periods)
        .map((p) => (p > 0 ? sd * random.normal() : 0))
        .map((_, p, steps) => sum(steps.slice(0, p + 1)));
    const [known, latent] = [prior.convergence, prior.factors[0]].map((scale) => {
      const path = walkOf(halfCauchy(scale) / Math.sqrt(reach));
      return path.map((value) => value - mean(path.slice(0, before)));
    });
    const common = upTo(periods).map(() => prior.period * random.normal());
    const truths = units.map((own, u) => {
      const [level, slope, loading] = [own.lasting, own.slope, 1].map(
        (variance) => Math.sqrt(variance) * random.normal(),
      );
      return walkOf(Math.sqrt(own.walk)).map(
        (walked, p) =>
          common[p] +
          (u / 5 - 0.5) * known[p] +
          loading * latent[p] +
          level +
          slope * (p - 2.5) +
          walked +
          Math.sqrt(own.shock) * random.normal(),
      );
    });
    const series = truths.map((truth, u) => {
      const noise = floats(truth.map((_, p) => (u === 0 && p >= before ? Infinity : 0.004 * Math.exp(-sizes[u]))));
      const score = noise.map((variance, p) =>
        variance < Infinity ? truth[p] + Math.sqrt(variance) * random.normal() : 0,
      );
      return { score, noise, size: sizes[u], loadings: [u / 5 - 0.5] };
    });
    const { pooled } = samplePosterior(
      series,
      { periods: [4, 5], weights: [0.5, 0.5] },
      prior,
      { steps: 400, kept: 160, pairs: 0 },
      random,
    );
    return mean(
      pooled.map((state) => upperTail((state.mean - mean(truths[0].slice(before))) / Math.sqrt(state.variance))),
    );
  });
  const distance = Math.max(
    ...places.toSorted((a, b) => a - b).map((place, i) => Math.abs(place - (i + 0.5) / places.length)),
  );
  // Kolmogorov's 1% point.
  expect(distance).toBeLessThan(1.63 / Math.sqrt(places.length));
  expect(mean(places.map((place) => Number(place > 0.025 && place < 0.975)))).toBeGreaterThan(0.92);
});

test('the chain agrees with an independent fit: draws from the prior, weighted by a dense likelihood', () => {
  const prior = { period: 5, lasting: 0.3, drift: 0.04, convergence: 0.05, factors: [] };
  const scores = [
    [0.5, 0.62, 0],
    [0.1, 0.05, -0.2],
    [-0.2, 0.1, 0.1],
    [0, -0.1, -0.05],
  ];
  const sizes = [0, 1, -1, 0];
  const cells = upTo(4).flatMap((unit) => upTo(3).map((period) => ({ unit, period })));
  const [wanted, seen] = [cells[2], cells.toSpliced(2, 1)];
  const y = Matrix.columnVector(seen.map(({ unit, period }) => scores[unit][period]));
  const random = new Random('importance');
  const states = upTo(20000).map(() => {
    const { units } = drawVariances(prior, sizes, 3, random);
    const covariance = (a, b) =>
      (a.period === b.period ? prior.period ** 2 : 0) +
      (a.unit === b.unit ? pathCovariance(units[a.unit], 3, a.period, b.period) : 0);
    const dense = matrixOf(seen, (a, b) => covariance(a, b) + (a === b ? 0.005 : 0));
    const precision = inverse(dense);
    const row = Matrix.rowVector(seen.map((cell) => covariance(wanted, cell)));
    const gain = row.mmul(precision);
    return {
      weight: Math.exp(-y.transpose().mmul(precision).mmul(y).get(0, 0) / 2) / Math.sqrt(determinant(dense)),
      mean: gain.mmul(y).get(0, 0),
      variance: covariance(wanted, wanted) - gain.mmul(row.transpose()).get(0, 0),
    };
  });
  // A few draws are so vast that their matrices cannot be inverted. They would have no weight.
  const usable = states.filter(({ weight, variance }) => Number.isFinite(weight) && variance > 0);
  const series = scores.map((score, u) => ({
    score: floats(score),
    noise: floats([0.005, 0.005, u ? 0.005 : Infinity]),
    size: sizes[u],
    loadings: [],
  }));
  const { pooled } = samplePosterior(
    series,
    { periods: [2], weights: [1] },
    prior,
    { steps: 20000, kept: 8000, pairs: 0 },
    random,
  );
  const chanceAbove = (all, value) =>
    sum(all.map(({ weight = 1, ...state }) => weight * upperTail((value - state.mean) / Math.sqrt(state.variance)))) /
    sum(all.map(({ weight = 1 }) => weight));
  const values = [0.1, 0.3, 0.5, 0.7, 0.9];
  expectClose(
    values.map((value) => chanceAbove(pooled, value)),
    values.map((value) => chanceAbove(usable, value)),
    0.015,
  );
  expect(chanceAbove(pooled, mixtureOf(pooled).mean)).toBeCloseTo(0.5, 1);
});

test('a chain that stays in one place, and then in another, has a large sampling error', () => {
  const states = (meanAt) => upTo(400).map((s) => ({ mean: meanAt(s), variance: 0.1 }));
  expect(samplingError(states((s) => s % 2))).toBeLessThan(0.01);
  expect(samplingError(states((s) => Number(s >= 200)))).toBeGreaterThan(0.2);
});
