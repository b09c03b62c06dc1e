import { trapezoid } from '../curves/step-curve.js';
import { combine, sum } from '../numerics/vectors.js';
import type { Comparison, Donor } from '../panel/comparison.js';
import type { Analysis } from '../panel/target.js';
import type { SyntheticFit } from './synthetic-fit.js';
import { estimatorOf } from './synthetic-fit.js';

/** Only this many donors are tried: those with the largest weights or the most patients. */
const MOST_TRIED = 40;
const NUDGE = 1.02;

function withHigherHazard(donor: Donor): Donor {
  const { survival, events } = donor.after;
  return {
    ...donor,
    after: { ...donor.after, survival: survival.map((value) => value ** NUDGE), events: combine([events], [NUDGE]) },
  };
}

/**
 * How far the counterfactual RMST follows a change in each donor's hazard, over how far it follows one in all of them.
 * Only a blend needs this worked out: elsewhere the weights are the estimate.
 */
export function influenceOf(
  analysis: Analysis,
  comparison: Comparison,
  { tuning, weights, end }: SyntheticFit,
): Float64Array {
  if (!tuning.blend) return weights;
  const { donors, frame } = comparison;
  const areaWith = (changed: Donor[]) =>
    trapezoid(
      frame.after.axis.times,
      estimatorOf(analysis).refit({ ...comparison, donors: changed }, tuning).after,
      end,
    );
  const usual = areaWith(donors);
  const ofAll = areaWith(donors.map(withHigherHazard)) - usual;
  const patients = sum(donors.map(({ after }) => after.patients));
  const size = (j: number) => Math.abs(weights[j]) + donors[j].after.patients / patients;
  const tried = new Set([...donors.keys()].sort((a, b) => size(b) - size(a)).slice(0, MOST_TRIED));
  return weights.map((_, j) =>
    tried.has(j) ? (areaWith(donors.with(j, withHigherHazard(donors[j]))) - usual) / ofAll : Number.NaN,
  );
}
