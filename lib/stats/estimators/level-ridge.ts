import { dot, sum } from '../numerics/vectors.js';
import type { Levels, UnitLevels } from './levels.js';
import { ridgeWeights } from './ridge.js';

const PENALTY = 1;
/** No level is matched more closely than this variance, so that one large period does not decide alone. */
const LEAST_VARIANCE = 0.001;

/**
 * The target's level after the change: its own mean level, moved as a mix of donors moved. The mix sums to one, and
 * matches the ups and downs of the target's levels about their mean, with a penalty on the donors' noise.
 */
export function matchedLevel({ target, donors }: Levels): number {
  const last = target.level.length - 1;
  const precision = target.variance.map((variance) => 1 / (variance + LEAST_VARIANCE));
  const meanOf = ({ level, variance }: UnitLevels) => {
    const weights = precision.map((weight, s) => (Number.isFinite(variance[s]) ? weight : 0));
    return dot(weights, level) / (sum(weights) || 1);
  };
  const own = meanOf(target);
  const means = donors.map(meanOf);
  const spans = precision.filter((weight) => weight > 0).length;
  // A period that a donor lacks is taken at its mean, and counts as noisy.
  const gaps = donors.map(({ level, variance }, j) =>
    precision.map((weight, s) => {
      const deviation = Number.isFinite(variance[s]) ? level[s] - means[j] : 0;
      return Math.sqrt(weight) * (deviation - (target.level[s] - own));
    }),
  );
  const penalties = donors.map(({ count, variance }) => {
    const noise = dot(
      precision,
      variance.map((each) => Math.min(each, 1)),
    );
    return (PENALTY * (noise + spans) || 1) / count;
  });
  const moves = Float64Array.from(donors, ({ level, variance }, j) =>
    Number.isFinite(variance[last]) ? level[last] - means[j] : 0,
  );
  return own + dot(ridgeWeights(gaps, penalties), moves);
}
