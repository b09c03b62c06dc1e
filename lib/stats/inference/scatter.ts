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
function fitCentre(units: UnitChange[], scatter: number) {
  const variances = units.map(({ variance }) => variance + scatter ** 2);
  const squaredScores = (centre: number) => units.map(({ change }, j) => (change - centre) ** 2 / variances[j]);
  let centre = quantile(Float64Array.from(units, ({ change }) => change).sort(), 0.5);
  let precision = 0;
  for (let round = 0; round < 5; round++) {
    const weights = squaredScores(centre).map((score, j) => 1 / (1 + score / DEGREES_OF_FREEDOM) / variances[j]);
    precision = sum(weights);
    centre = sum(units.map(({ change }, j) => weights[j] * change)) / precision;
  }
  const deviances = squaredScores(centre).map(
    (score, j) => Math.log(variances[j]) + (DEGREES_OF_FREEDOM + 1) * Math.log1p(score / DEGREES_OF_FREEDOM),
  );
  return { scatter, centre, variance: 1 / precision, logLikelihood: -(sum(deviances) + Math.log(precision)) / 2 };
}

/** Gives, for any unit's change, its gap from the others' and the chance of one so large in a sound unit. */
export function amongUnits(others: UnitChange[], { least, usual }: Scatter) {
  const candidates = MULTIPLES.map((multiple) => ({
    multiple,
    ...fitCentre(others, Math.hypot(least, multiple * usual)),
  }));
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
