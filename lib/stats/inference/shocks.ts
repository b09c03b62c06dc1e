import type { Reaction } from '../curves/hazard-ratio.js';
import { crossing, upperTail } from '../numerics/normal.js';
import { sum } from '../numerics/vectors.js';

/** The standard deviations of a shock to the log hazard that are weighed. */
export const SHOCKS = [0, 0.02, 0.04, 0.07, 0.1, 0.14, 0.2, 0.28, 0.4, 0.6, 0.9];
/** Errors are taken to follow Student's t, so that one wild donor does not alone set the width of an interval. */
const DEGREES_OF_FREEDOM = 30;

/** What is known of a shock's standard deviation. */
export type Shocks = { shock: number; probability: number }[];

/** Half-Cauchy with scale 1. The last term is the widening gap between the shocks that are weighed. */
export const logPriorOf = (shock: number) => Math.log(shock + 0.02) - Math.log1p(shock * shock);

export function logDensity(squaredError: number, variance: number): number {
  return (
    -(Math.log(variance) + (DEGREES_OF_FREEDOM + 1) * Math.log1p(squaredError / variance / DEGREES_OF_FREEDOM)) / 2
  );
}

/** Gives each candidate its probability, from its log posterior up to a constant. */
export function normalise<T extends object>(
  candidates: T[],
  logOf: (candidate: T) => number,
): (T & { probability: number })[] {
  const logs = candidates.map(logOf);
  const peak = Math.max(...logs);
  const odds = logs.map((log) => Math.exp(log - peak));
  const all = sum(odds);
  return candidates.map((candidate, c) => ({ ...candidate, probability: odds[c] / all }));
}

export const meanSquare = (shocks: Shocks) => sum(shocks.map(({ shock, probability }) => probability * shock * shock));

/** The chance of an error this large in a quantity, on either side, from its sampling noise and a shock. */
export function chanceOf(error: number, { slope, variance }: Reaction, shocks: Shocks): number {
  const chance = (shock: number) => 2 * upperTail(Math.abs(error) / Math.sqrt(variance + (slope * shock) ** 2));
  return sum(shocks.map(({ shock, probability }) => probability * chance(shock)));
}

/** The error that is exceeded with chance 1 − `level`. */
export function marginOf(reaction: Reaction, shocks: Shocks, level: number): number {
  const most = 5 * (Math.sqrt(reaction.variance) + reaction.slope);
  return crossing((error) => chanceOf(error, reaction, shocks), 1 - level, 0, most, 30);
}
