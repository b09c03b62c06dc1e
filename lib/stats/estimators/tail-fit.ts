import { toSurvivalCurve } from '../numerics/isotonic.js';
import { combine, countUpTo, product } from '../numerics/vectors.js';
import { comparer, ownProfile, typicallyKnown } from '../panel/comparison.js';
import type { Analysis } from '../panel/target.js';
import type { SyntheticFit } from './synthetic-fit.js';
import { estimatorOf } from './synthetic-fit.js';

/** The target before its change beside its synthetic curve, past the times at which they were matched. */
export interface TailFit {
  time: Float64Array;
  observed: Float64Array;
  synthetic: Float64Array;
  /** The sampling variance of the gap between them. */
  variance: Float64Array;
}

/** The same fit, carried to later times of the period before the change as it is carried to the period after. */
export function tailFit(analysis: Analysis, { tuning }: SyntheticFit): TailFit | null {
  const { panel, target } = analysis;
  if (!panel.tail) return null;
  const { axis } = panel.tail;
  const comparison = comparer(analysis, panel.tail)(target.before, target.before);
  const { after, weights } = estimatorOf(analysis).refit(comparison, tuning);
  const own = ownProfile(target, target.before[0], axis);
  const from = countUpTo(axis.times, panel.grids.fit.times[panel.grids.fit.times.length - 1]);
  const to = Math.min(own.known, typicallyKnown(comparison.donors.map((donor) => donor.after)));
  if (to <= from) return null;
  const variance = combine(
    [own.variance, ...comparison.donors.map((donor) => donor.after.variance)],
    [1, ...product(weights, weights)],
  );
  const cut = (values: Float64Array) => values.slice(from, to);
  return {
    time: cut(axis.times),
    observed: cut(own.survival),
    synthetic: cut(toSurvivalCurve(after)),
    variance: cut(variance),
  };
}
