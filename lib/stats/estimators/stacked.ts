import { toSurvivalCurve } from '../numerics/isotonic.js';
import { nearestInHull } from '../numerics/nearest-in-hull.js';
import { combine, concatenate, subtract } from '../numerics/vectors.js';
import type { Comparison, Donor } from '../panel/comparison.js';
import { hide, placeboDonors } from '../panel/comparison.js';
import { expectedLevel, learnSpreads } from './drift.js';
import type { Curves, Estimator, Prediction, Spreads, Tuning } from './estimator.js';
import type { Proportional } from './hazard-models.js';
import { additive, fitProportional } from './hazard-models.js';
import { matchedLevel } from './level-ridge.js';
import type { Levels } from './levels.js';
import { levelsOf } from './levels.js';
import { ridge } from './ridge.js';
import { smooth } from './smoothing.js';

const MOST_HIDDEN_DONORS = 40;

/** What several candidates start from. Each is worked out once, and only if it is needed. */
class Groundwork {
  private ridgeFit?: Prediction;
  private proportionalFit?: Proportional;
  private unitLevels?: Levels;

  constructor(readonly comparison: Comparison) {}

  get linear(): Prediction {
    this.ridgeFit ??= ridge(this.comparison);
    return this.ridgeFit;
  }

  get proportional(): Proportional {
    this.proportionalFit ??= fitProportional(this.comparison);
    return this.proportionalFit;
  }

  get levels(): Levels {
    this.unitLevels ??= levelsOf(this.comparison, this.proportional);
    return this.unitLevels;
  }

  /** A level says nothing new of the periods before the change, so there the proportional model stands for it. */
  atLevel(level: number): Curves {
    return { after: this.levels.curveAt(level), before: this.proportional.curves.before };
  }
}

type Candidate = (work: Groundwork, spreads: Spreads) => Curves;

const CANDIDATES: Record<string, Candidate> = {
  ridge: ({ linear }) => linear,
  smoothed_ridge: ({ linear, comparison }) => ({
    before: linear.before,
    after: smooth(linear.after, comparison.frame.after.axis),
  }),
  proportional: ({ proportional }) => proportional.curves,
  additive: ({ comparison }) => additive(comparison),
  drift: (work, spreads) => work.atLevel(expectedLevel(work.levels, spreads)),
  level_ridge: (work) => work.atLevel(matchedLevel(work.levels)),
};

/** Ups and downs can be matched only over several periods. */
function candidatesFor({ target }: Comparison): string[] {
  return Object.keys(CANDIDATES).slice(0, target.length > 1 ? undefined : 4);
}

/** A prediction's errors, at the times where the donor's own curve is known. */
function errorsOf({ after }: Curves, donor: Donor): Float64Array {
  return subtract(toSurvivalCurve(after), donor.after.survival);
}

/** The convex blend of the candidates that best predicts each donor after the change from the other donors. */
function learnBlend(comparison: Comparison): Tuning {
  const candidates = candidatesFor(comparison);
  const spreads = learnSpreads(new Groundwork(comparison).levels);
  const hidden = placeboDonors(comparison, MOST_HIDDEN_DONORS);
  const placebos = hidden.map((donor) => new Groundwork(hide(comparison, donor)));
  const errors = candidates.map((name) =>
    hidden.map((donor, j) => errorsOf(CANDIDATES[name](placebos[j], spreads), donor)),
  );
  const sharesWithout = (left: number) =>
    nearestInHull(errors.map((byDonor) => concatenate(byDonor.filter((_, j) => j !== left))));
  return {
    spreads,
    blend: {
      candidates,
      shares: sharesWithout(-1),
      // A placebo must not be predicted with shares that have seen its answer.
      sharesWithout: Object.fromEntries(hidden.map((donor, j) => [donor.index, sharesWithout(j)])),
    },
  };
}

function refit(comparison: Comparison, { blend, spreads }: Tuning): Prediction {
  const work = new Groundwork(comparison);
  if (!blend || !spreads) return work.linear;
  const shares = blend.sharesWithout[comparison.hidden ?? -1] ?? blend.shares;
  const parts = blend.candidates.filter((_, c) => shares[c] > 0).map((name) => CANDIDATES[name](work, spreads));
  const blended = (curve: (part: Curves) => Float64Array) =>
    combine(
      parts.map(curve),
      shares.filter((share) => share > 0),
    );
  return {
    get weights() {
      return work.linear.weights;
    },
    after: blended((part) => part.after),
    before: () => blended((part) => part.before()),
  };
}

/** A blend of ridge fits and hazard models. Its published weights are those of the ridge fit. */
export const stacked: Estimator = {
  readsHazards: true,
  errorScale: 0.83,
  fit(comparison) {
    const tuning = learnBlend(comparison);
    return { prediction: refit(comparison, tuning), tuning };
  },
  refit,
};
