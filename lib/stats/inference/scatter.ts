import { upperTail } from '../numerics/normal.js';
import { quantile, sum } from '../numerics/vectors.js';
import { normalise } from './shocks.js';

// Whether one unit's change stands out among other units', given that real units differ by more than sampling noise.

/** A unit's change in some quantity, with its sampling variance. */
export interface UnitChange {
  change: number;
  variance: number;
}

/** The standard deviation of sound units' true changes: the least that is assumed, and a usual one. */
export interface Scatter {
  least: number;
  usual: number;
}

/** Tails this heavy let one or two broken units stand out, and not widen the scatter. */
const DEGREES_OF_FREEDOM = 4;
/** The scatters that are weighed, as multiples of the usual one. */
const MULTIPLES = [0, 0.25, 0.4, 0.6, 0.8, 1, 1.4, 2, 2.8, 4, 5.6, 8, 11, 16];

/** The units' centre and its variance under one scatter, and how likely their changes are then. */
function fitCentre(changes: Float64Array, variances: Float64Array, median: number, scatter: number) {
  let centre = median;
  let precision = 0;
  for (let round = 0; round < 5; round++) {
    let total = 0;
    precision = 0;
    for (let j = 0; j < changes.length; j++) {
      const variance = variances[j] + scatter ** 2;
      const weight = 1 / (1 + (changes[j] - centre) ** 2 / variance / DEGREES_OF_FREEDOM) / variance;
      precision += weight;
      total += weight * changes[j];
    }
    centre = total / precision;
  }
  let deviance = 0;
  for (let j = 0; j < changes.length; j++) {
    const variance = variances[j] + scatter ** 2;
    const squaredScore = (changes[j] - centre) ** 2 / variance;
    deviance += Math.log(variance) + (DEGREES_OF_FREEDOM + 1) * Math.log1p(squaredScore / DEGREES_OF_FREEDOM);
  }
  return { centre, variance: 1 / precision, logLikelihood: -(deviance + Math.log(precision)) / 2 };
}

/** Gives, for any unit's change, its gap from the others' and the chance of one so large in a sound unit. */
export function amongUnits(others: UnitChange[], { least, usual }: Scatter) {
  const changes = Float64Array.from(others, ({ change }) => change);
  const variances = Float64Array.from(others, ({ variance }) => variance);
  const median = quantile(changes.toSorted(), 0.5);
  const candidates = MULTIPLES.map((multiple) => {
    const scatter = Math.hypot(least, multiple * usual);
    const { centre, variance, logLikelihood } = fitCentre(changes, variances, median, scatter);
    return { multiple, scatter, centre, variance, logLikelihood };
  });
  // The prior is a half-t with 6 degrees of freedom. The first term is the widening gap between the multiples.
  const posterior = normalise(
    candidates,
    ({ multiple, logLikelihood }) => Math.log(multiple + 0.4) - 3.5 * Math.log1p(multiple ** 2 / 6) + logLikelihood,
  );
  const expected = (of: (each: (typeof posterior)[number]) => number) =>
    sum(posterior.map((each) => each.probability * of(each)));
  return ({ change, variance }: UnitChange) => ({
    gap: change - expected(({ centre }) => centre),
    chance: expected(
      (each) => 2 * upperTail(Math.abs(change - each.centre) / Math.sqrt(variance + each.variance + each.scatter ** 2)),
    ),
  });
}
