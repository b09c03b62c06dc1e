import type { EstimatorOptions } from '../../../schemas/options.js';
import { toSurvivalCurve } from '../numerics/isotonic.js';
import { addScaled, dot, largestIndex, quantile, smallestIndex, sum } from '../numerics/vectors.js';
import type { Comparison } from '../panel/comparison.js';
import { hide, placeboDonors } from '../panel/comparison.js';
import { errorsAgainst } from '../panel/mix.js';
import { leadingComponents } from './components.js';
import { endToEnd, precisionEndToEnd } from './end-to-end.js';
import { weighted } from './estimator.js';

const NOISE_MULTIPLE = 0.4;
const MOST_CV_RANK = 15;
const MOST_CV_DONORS = 100;

interface Choice {
  rank: number;
  reason: string;
}

type Rule = (singularValues: number[], comparison: Comparison) => Choice;

function above(singularValues: number[], threshold: number, meaning: string): Choice {
  const rank = singularValues.filter((value) => value > threshold).length;
  return { rank, reason: `singular values above ${threshold.toPrecision(3)}, which is ${meaning}` };
}

const RULES: Record<Exclude<EstimatorOptions['rank'], number>, Rule> = {
  auto(singularValues, comparison) {
    const noise = Math.sqrt(sum(precisionEndToEnd(comparison).donors.map((donor) => donor.noise)));
    return above(singularValues, NOISE_MULTIPLE * noise, `${NOISE_MULTIPLE} times the donors' sampling noise`);
  },

  /** Gavish and Donoho's (2014) threshold for noise of unknown size. */
  usvt(singularValues, comparison) {
    const { donors, target } = endToEnd(comparison);
    const short = Math.min(donors.length, target.length);
    const aspect = short / Math.max(donors.length, target.length);
    const multiple = 0.56 * aspect ** 3 - 0.95 * aspect ** 2 + 1.82 * aspect + 1.43;
    const median = quantile(
      Array.from({ length: short }, (_, i) => singularValues[i] ?? 0),
      0.5,
    );
    return above(singularValues, multiple * median, `${multiple.toFixed(2)} times their median`);
  },

  gap(singularValues) {
    // The last values of a nearly singular matrix fall steeply without meaning anything, so only the first half counts.
    const ratios = singularValues
      .slice(1, Math.ceil(singularValues.length / 2) + 1)
      .map((s, i) => singularValues[i] / s);
    return { rank: largestIndex(ratios) + 1, reason: 'the largest ratio between one singular value and the next' };
  },

  elbow(singularValues) {
    const logs = singularValues.map(Math.log);
    const slope = (logs[logs.length - 1] - logs[0]) / (logs.length - 1);
    const rank = largestIndex(logs.map((log, i) => logs[0] + slope * i - log));
    return { rank, reason: 'the values before the elbow of the log scree plot' };
  },

  cv(singularValues, comparison) {
    const errors = new Array<number>(Math.min(singularValues.length, comparison.donors.length - 1, MOST_CV_RANK)).fill(
      0,
    );
    for (const donor of placeboDonors(comparison, MOST_CV_DONORS)) {
      const placebo = hide(comparison, donor);
      const components = leadingComponents(placebo, errors.length);
      const weights = new Float64Array(placebo.donors.length);
      for (let i = 0; i < errors.length; i++) {
        if (i < components.length) addScaled(weights, components[i].weights, 1);
        const gap = errorsAgainst(toSurvivalCurve(weighted(placebo, weights).after), donor.after);
        errors[i] += dot(gap, gap);
      }
    }
    const rank = smallestIndex(errors) + 1;
    return { rank, reason: 'the smallest leave-one-donor-out error in period 1' };
  },
};

/** How many components to keep, and why. Always at least one, and never more than there are. */
export function chooseRank(rule: EstimatorOptions['rank'], singularValues: number[], comparison: Comparison): Choice {
  const choice =
    typeof rule === 'number' ? { rank: rule, reason: 'set in the study' } : RULES[rule](singularValues, comparison);
  if (choice.rank > singularValues.length) {
    return { rank: singularValues.length, reason: `all that the donors support, of the ${choice.rank} asked for` };
  }
  return choice.rank < 1 ? { rank: 1, reason: `the least possible: there are no ${choice.reason}` } : choice;
}
