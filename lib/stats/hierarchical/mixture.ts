import type { Shocks } from '../inference/shocks.js';
import { mean, quantile, sum, variance } from '../numerics/vectors.js';

// A posterior as a mixture of normal distributions, one for each state of the chain.

/** A normal distribution of one number, given one state of the chain. */
export interface Conditional {
  mean: number;
  variance: number;
}

/** The mean and variance of a mixture of states. */
function momentsOf(states: (Conditional & { weight?: number })[]): Conditional {
  // No one state may count for much, or the result would be as noisy as that state.
  const most = Math.sqrt(states.length) * mean(states.map(({ weight = 1 }) => weight));
  const weights = states.map(({ weight = 1 }) => Math.min(weight, most));
  const average = (of: (state: Conditional) => number) =>
    sum(states.map((state, s) => weights[s] * of(state))) / sum(weights);
  const centre = average((state) => state.mean);
  return { mean: centre, variance: average((state) => state.variance + (state.mean - centre) ** 2) };
}

/** A mixture in brief. Its tails are kept as a few standard deviations about its mean. */
export interface Mixture extends Conditional {
  shocks: Shocks;
}

const KEPT_SDS = 20;
const BATCHES = 10;

const sortedVariances = (states: Conditional[]) => Float64Array.from(states, (state) => state.variance).sort();

export function mixtureOf(states: (Conditional & { weight?: number })[]): Mixture {
  const sorted = sortedVariances(states);
  const { mean: centre, variance: between } = momentsOf(states.map((state) => ({ ...state, variance: 0 })));
  const variances = Array.from({ length: KEPT_SDS }, (_, k) => between + quantile(sorted, (k + 0.5) / KEPT_SDS));
  const shocks = variances.map((each) => ({ shock: Math.sqrt(each), probability: 1 / KEPT_SDS }));
  return { mean: centre, variance: mean(variances), shocks };
}

/** The chain's own error in the posterior's mean or standard deviation, over that standard deviation, by batch means. */
export function samplingError(all: Conditional[]): number {
  // With few donors the prior's tails remain, and a rare vast variance would be all that is measured.
  const most = quantile(sortedVariances(all), 0.95);
  const states = all.map((state) => ({ ...state, variance: Math.min(state.variance, most) }));
  const size = Math.floor(states.length / BATCHES);
  const batches = Array.from({ length: BATCHES }, (_, b) => momentsOf(states.slice(b * size, (b + 1) * size)));
  const scatters = [batches.map((batch) => batch.mean), batches.map((batch) => Math.sqrt(batch.variance))].map(
    variance,
  );
  return Math.sqrt(Math.max(...scatters) / BATCHES / momentsOf(states).variance);
}
