import { factorise, type Square, solveFactorised, zeroMatrix } from '../../numerics/cholesky.js';
import { addScaled, largestAbsolute, zeros } from '../../numerics/vectors.js';
import type { Design } from './design.js';

const MOST_STEPS = 30;

export interface Regression {
  /** For the design's scaled columns. */
  coefficients: Float64Array;
  /** The Cholesky factor of the observed information. */
  information: Square;
  /** exp(β·x) for each row. */
  risks: Float64Array;
  /** Breslow's increment of the baseline hazard, on the first row of each time. */
  increments: Float64Array;
}

/** `redundant`: constant, or a combination of other columns. `infinite`: the likelihood rises without end. */
export interface NotEstimable {
  column: number;
  why: 'redundant' | 'infinite';
}

/** The partial likelihood with Breslow's ties, and its two derivatives, in one pass from the last time to the first. */
function evaluate({ x, time, event }: Design, counts: Float64Array, coefficients: Float64Array) {
  const size = coefficients.length;
  const risks = zeros(time.length);
  const increments = zeros(time.length);
  const score = zeros(size);
  const first = zeros(size);
  const second = zeros(size * size);
  const information = zeroMatrix(size);
  let logLikelihood = 0;
  let riskSet = 0;
  let events = 0;
  for (let i = time.length - 1; i >= 0; i--) {
    const row = i * size;
    if (counts[i] > 0) {
      let linear = 0;
      for (let j = 0; j < size; j++) linear += coefficients[j] * x[row + j];
      risks[i] = Math.exp(linear);
      const weight = counts[i] * risks[i];
      const failed = counts[i] * event[i];
      riskSet += weight;
      events += failed;
      logLikelihood += failed * linear;
      for (let j = 0; j < size; j++) {
        score[j] += failed * x[row + j];
        first[j] += weight * x[row + j];
        for (let k = 0; k <= j; k++) second[j * size + k] += weight * x[row + j] * x[row + k];
      }
    }
    if (events === 0 || (i > 0 && time[i - 1] === time[i])) continue;
    increments[i] = events / riskSet;
    logLikelihood -= events * Math.log(riskSet);
    for (let j = 0; j < size; j++) {
      score[j] -= increments[i] * first[j];
      for (let k = 0; k <= j; k++) {
        information.values[j * size + k] += increments[i] * (second[j * size + k] - (first[j] * first[k]) / riskSet);
      }
    }
    events = 0;
  }
  return { logLikelihood, score, information, risks, increments };
}

/** The first column that carries no information of its own, or −1. Factorises the matrix on the way. */
function firstRedundant(information: Square): number {
  const { size, values } = information;
  for (let j = 0; j < size; j++) if (!(values[j * size + j] > 1e-9)) return j;
  return factorise(information, 1e-9);
}

/** Maximises Cox's partial likelihood by Newton's method with step halving. Row i counts `counts[i]` times. */
export function regress(design: Design, counts: Float64Array, start?: Float64Array): Regression | NotEstimable {
  const coefficients = start?.slice() ?? new Float64Array(design.terms.length);
  let state = evaluate(design, counts, coefficients);
  let step: Float64Array = coefficients;
  for (let iteration = 0; iteration < MOST_STEPS; iteration++) {
    const redundant = firstRedundant(state.information);
    if (redundant >= 0 && iteration === 0) return { column: redundant, why: 'redundant' };
    if (redundant >= 0) break;
    step = solveFactorised(state.information, state.score);
    if (largestAbsolute(step) < 1e-9) return { ...state, coefficients };

    const before = state.logLikelihood;
    addScaled(coefficients, step, 1);
    state = evaluate(design, counts, coefficients);
    for (let back = 0.5; back > 1e-6 && !(state.logLikelihood >= before - 1e-12 * Math.abs(before)); back /= 2) {
      addScaled(coefficients, step, -back);
      state = evaluate(design, counts, coefficients);
    }
  }
  // The finite coefficients have settled by now, so the one that still moves is the one that runs away.
  return { column: step.map(Math.abs).indexOf(largestAbsolute(step)), why: 'infinite' };
}
