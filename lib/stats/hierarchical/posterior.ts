import { factorise, solveFactorised, zeroMatrix } from '../numerics/cholesky.js';
import type { Random } from '../numerics/random.js';
import { combine, dot, subtract, sum, total } from '../numerics/vectors.js';
import type { Series } from './chain.js';
import { Chain } from './chain.js';
import type { Conditional } from './mixture.js';
import type { Prior } from './priors.js';
import { pathCovariance } from './unit-filter.js';

// What the chain says of the target, which is the first unit, in the periods that it was not shown.

/** Some of the periods, with a weight for each. */
export interface Wanted {
  periods: number[];
  weights: number[];
}

/** The variance of the prediction, by where it comes from. */
export type ErrorSources = Record<'past patients' | 'shocks' | 'drift' | 'donors', number>;

export interface Posterior {
  /** Each unit's expected true score in each period. */
  fitted: Float64Array[];
  /** For each state: the weighted mean of the wanted periods. */
  pooled: Conditional[];
  /** For each period: its states. One that the target has data in is predicted without them. */
  byPeriod: (Conditional & { weight: number })[][];
  /** Joint draws of the wanted periods. */
  draws: Float64Array[];
  sources: ErrorSources;
  /** How far the prediction moves with each donor's scores in the wanted periods. */
  influence: Float64Array;
}

export interface Sampling {
  steps: number;
  /** How many states are kept, of those after the first fifth. */
  kept: number;
  /** Pairs of opposite draws from each. */
  pairs: number;
}

/** The costlier summaries are made of one kept state in this many. */
const SPARINGLY = 8;

/** The target's wanted periods given one state, and the gain by which each follows its own residuals. */
function predict(chain: Chain, { periods }: Wanted) {
  const [target] = chain.units;
  const variances = chain.variancesOf(target);
  const covariances = periods.map((p) => target.residual.map((_, q) => pathCovariance(variances, chain.periods, p, q)));
  const gains = covariances.map((row) => target.filter.solve(row));
  const { score } = target.series;
  const means = Float64Array.from(periods, (p, a) => score[p] - target.residual[p] + dot(gains[a], target.residual));
  const covariance = zeroMatrix(periods.length);
  periods.forEach((_, a) => {
    for (let b = 0; b <= a; b++) {
      const entry = covariances[a][periods[b]] - dot(gains[a], covariances[b]) + (a === b ? 1e-10 : 0);
      covariance.values[a * periods.length + b] = entry;
      covariance.values[b * periods.length + a] = entry;
    }
  });
  return { variances, gains, means, covariance };
}

type Prediction = ReturnType<typeof predict>;

function pooledOf({ means, covariance: { size, values } }: Prediction, { weights }: Wanted): Conditional {
  let variance = 0;
  for (let at = 0; at < values.length; at++)
    variance += weights[Math.floor(at / size)] * weights[at % size] * values[at];
  return { mean: dot(means, Float64Array.from(weights)), variance };
}

function* drawsOf({ means, covariance }: Prediction, pairs: number, random: Random): Generator<Float64Array> {
  const { size, values } = covariance;
  if (pairs === 0 || factorise(covariance, 0) >= 0) return;
  for (let pair = 0; pair < pairs; pair++) {
    const normals = means.map(() => random.normal());
    const deviations = means.map((_, a) =>
      dot(values.subarray(a * size, a * size + a + 1), normals.subarray(0, a + 1)),
    );
    yield total([means, deviations]);
    yield subtract(means, deviations);
  }
}

/** Adds one state's account of the prediction's error, and of what each donor gives to it. */
function explain(chain: Chain, prediction: Prediction, wanted: Wanted, { sources, influence }: Posterior): void {
  const [target, ...donors] = chain.units;
  // The error is this contrast of the target's periods, applied to each part of the model.
  const contrast = combine(
    prediction.gains,
    wanted.weights.map((weight) => -weight),
  );
  const ofPast = sum(contrast.map((each, p) => (each === 0 ? 0 : each * each * target.series.noise[p])));
  const shift = new Float64Array(chain.periods);
  wanted.periods.forEach((p, a) => {
    contrast[p] += wanted.weights[a];
    shift[p] = 1;
  });
  const ofShocks = prediction.variances.shock * dot(contrast, contrast);
  const own = pooledOf(prediction, wanted).variance;
  let ofDonors = 0;
  const shifted = donors.map(({ filter }) => filter.solve(shift));
  chain.paths.forEach(({ factor }, f) => {
    const response = solveFactorised(factor, contrast);
    ofDonors += target.loadings[f] ** 2 * dot(response, contrast);
    for (const [j, { loadings }] of donors.entries())
      influence[j] += target.loadings[f] * loadings[f] * dot(response, shifted[j]);
  });
  // As proportions, so that a rare state with a vast variance counts like any other.
  sources['past patients'] += ofPast / (own + ofDonors);
  sources.shocks += ofShocks / (own + ofDonors);
  sources.drift += Math.max(0, own - ofPast - ofShocks) / (own + ofDonors);
  sources.donors += ofDonors / (own + ofDonors);
}

/** Each of the target's known periods from its others. The weight undoes what the state has learnt from that period. */
function leaveEachOut(chain: Chain, { byPeriod }: Posterior): void {
  const [{ filter, residual, series, inverse }] = chain.units;
  filter.invert(inverse);
  filter.solve(residual).forEach((solved, p) => {
    const precision = inverse[p * chain.periods + p];
    if (!(precision > 0)) return;
    const error = solved / precision;
    const weight = Math.exp(Math.min(30, (error * error * precision) / 2)) / Math.sqrt(precision);
    byPeriod[p].push({ mean: series.score[p] - error, variance: Math.max(0, 1 / precision - series.noise[p]), weight });
  });
}

/** Adds one state's expected true scores. In a period with no data, that is the unit's path as its others show it. */
function addFitted(chain: Chain, fitted: Float64Array[], weight: number): void {
  chain.units.forEach((unit, u) => {
    const { score, noise } = unit.series;
    const solved = unit.filter.solve(unit.residual);
    const variances = noise.includes(Number.POSITIVE_INFINITY) ? chain.variancesOf(unit) : null;
    for (let p = 0; p < solved.length; p++) {
      let value = score[p] - noise[p] * solved[p];
      if (variances && noise[p] === Number.POSITIVE_INFINITY) {
        value = score[p] - unit.residual[p];
        for (let q = 0; q < solved.length; q++) value += pathCovariance(variances, solved.length, p, q) * solved[q];
      }
      fitted[u][p] += weight * value;
    }
  });
}

export function samplePosterior(
  all: Series[],
  wanted: Wanted,
  prior: Prior,
  sampling: Sampling,
  random: Random,
): Posterior {
  const { steps, kept, pairs } = sampling;
  const chain = new Chain(all, wanted.periods[0], prior, random);
  const posterior: Posterior = {
    fitted: all.map(({ score }) => new Float64Array(score.length)),
    pooled: [],
    byPeriod: Array.from(all[0].score, () => []),
    draws: [],
    sources: { 'past patients': 0, shocks: 0, drift: 0, donors: 0 },
    influence: new Float64Array(all.length - 1),
  };
  for (let step = 0; step < steps / 5; step++) chain.step();
  const between = Math.max(1, Math.round((0.8 * steps) / kept));
  for (let state = 0; state < kept; state++) {
    for (let step = 0; step < between; step++) chain.step();
    const prediction = predict(chain, wanted);
    const { means, covariance } = prediction;
    posterior.pooled.push(pooledOf(prediction, wanted));
    wanted.periods.forEach((p, a) => {
      posterior.byPeriod[p].push({ mean: means[a], variance: covariance.values[a * means.length + a], weight: 1 });
    });
    addFitted(chain, posterior.fitted, 1 / kept);
    leaveEachOut(chain, posterior);
    if (state % SPARINGLY === 0) explain(chain, prediction, wanted, posterior);
    posterior.draws.push(...drawsOf(prediction, pairs, random));
  }
  return posterior;
}
