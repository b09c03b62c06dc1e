import { toSurvivalCurve } from '../numerics/isotonic.js';
import { nearestInHull } from '../numerics/nearest-in-hull.js';
import { combine, concatenate, dot, quantile } from '../numerics/vectors.js';
import type { Comparison, Donor } from '../panel/comparison.js';
import { hide, placeboDonors } from '../panel/comparison.js';
import { errorsAgainst } from '../panel/mix.js';
import { expectedLevel, learnRandomEffectSds } from './drift.js';
import type { Curves, Estimator, Prediction, RandomEffectSds, Tuning } from './estimator.js';
import type { Proportional } from './hazard-models.js';
import { additive, fitProportional } from './hazard-models.js';
import { matchedLevel } from './level-ridge.js';
import type { Levels } from './levels.js';
import { levelsOf } from './levels.js';
import { ridge } from './ridge.js';
import { smooth } from './smoothing.js';

const MOST_HIDDEN_DONORS = 40;
/** The prior shares count as much as this many donors. */
const PRIOR_DONORS = 3;

/** What several candidates start from. Each is worked out once, and only if it is needed. */
class Groundwork {
  private ridgeFit?: Prediction;
  private proportionalFit?: Proportional;
  private unitLevels?: Levels;
  private readonly predictions = new Map<string, Curves>();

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

  predict(candidate: string, sds: RandomEffectSds): Curves {
    const curves = this.predictions.get(candidate) ?? CANDIDATES[candidate].predict(this, sds);
    this.predictions.set(candidate, curves);
    return curves;
  }

  /** A level says nothing new of the periods before the change, so there the proportional model stands for it. */
  atLevel(level: number): Curves {
    return { after: this.levels.curveAt(level), before: this.proportional.curves.before };
  }
}

type Candidate = (work: Groundwork, sds: RandomEffectSds) => Curves;

/** Each has its proportion before the donors have spoken. */
const CANDIDATES: Record<string, { prior: number; predict: Candidate }> = {
  ridge: { prior: 0.2, predict: ({ linear }) => linear },
  smoothed_ridge: {
    prior: 0.45,
    predict: ({ linear, comparison }) => ({
      before: linear.before,
      after: smooth(linear.after, comparison.frame.after.axis),
    }),
  },
  proportional: { prior: 0.1, predict: ({ proportional }) => proportional.curves },
  additive: { prior: 0.05, predict: ({ comparison }) => additive(comparison) },
  drift: { prior: 0.2, predict: (work, sds) => work.atLevel(expectedLevel(work.levels, sds)) },
  level_ridge: { prior: 0, predict: (work) => work.atLevel(matchedLevel(work.levels)) },
};

/** Several periods show a unit's drift, and then the candidates that follow it start with most of the say. */
const PRIORS_OVER_YEARS: Record<string, number> = { smoothed_ridge: 0.1, drift: 0.7, level_ridge: 0.2 };

/** Ups and downs can be matched only over several periods. */
function candidatesFor({ target }: Comparison): string[] {
  return Object.keys(CANDIDATES).slice(0, target.length > 1 ? undefined : -1);
}

/** A prediction's errors, at the times where the donor's own curve is known. */
function errorsOf({ after }: Curves, donor: Donor): Float64Array {
  return errorsAgainst(toSurvivalCurve(after), donor.after);
}

/**
 * The convex blend with the least squared error. `errors` has each candidate's errors on each donor. A donor that no
 * candidate predicts counts less, and the blend is drawn toward the prior shares, so that a few donors cannot sway it.
 */
function bestProportions(errors: Float64Array[][], prior: number[]): Float64Array {
  const least = errors[0].map((_, j) => Math.min(...errors.map((byDonor) => dot(byDonor[j], byDonor[j]))));
  const usual = quantile(Float64Array.from(least).sort(), 0.5);
  const weights = least.map((error) => (error + usual || 1) ** -0.25);
  const joined = errors.map((byDonor) => concatenate(byDonor.map((each, j) => combine([each], [weights[j]]))));
  const pull = Math.sqrt((PRIOR_DONORS * Math.min(...joined.map((each) => dot(each, each)))) / least.length) || 1e-9;
  return nearestInHull(
    joined.map((each, c) => concatenate([each, prior.map((proportion, k) => pull * (Number(k === c) - proportion))])),
  );
}

/** The blend of the candidates that best predicts each donor after the change from the other donors. */
function learnBlend(work: Groundwork): { tuning: Tuning; placebos: Groundwork[] } {
  const { comparison } = work;
  const candidates = candidatesFor(comparison);
  const prior = candidates.map((name) =>
    comparison.target.length > 1 ? (PRIORS_OVER_YEARS[name] ?? 0) : CANDIDATES[name].prior,
  );
  const sds = learnRandomEffectSds(work.levels);
  const hidden = placeboDonors(comparison, MOST_HIDDEN_DONORS);
  const placebos = hidden.map((donor) => new Groundwork(hide(comparison, donor)));
  const errors = candidates.map((name) => hidden.map((donor, j) => errorsOf(placebos[j].predict(name, sds), donor)));
  const proportionsWithout = (left: number) =>
    bestProportions(
      errors.map((byDonor) => byDonor.filter((_, j) => j !== left)),
      prior,
    );
  const blend = {
    candidates,
    proportions: proportionsWithout(-1),
    // A placebo must not be predicted with shares that have seen its answer.
    proportionsWithout: Object.fromEntries(hidden.map((donor, j) => [donor.index, proportionsWithout(j)])),
  };
  return { tuning: { sds, blend }, placebos };
}

function blendOf(work: Groundwork, { blend, sds }: Tuning): Prediction {
  if (!blend || !sds) return work.linear;
  const proportions = blend.proportionsWithout[work.comparison.hidden ?? -1] ?? blend.proportions;
  const parts = blend.candidates.filter((_, c) => proportions[c] > 0).map((name) => work.predict(name, sds));
  const blended = (curve: (part: Curves) => Float64Array) =>
    combine(
      parts.map(curve),
      proportions.filter((proportion) => proportion > 0),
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
  matchesPast: true,
  errorScale: 0.83,
  fit(comparison) {
    const work = new Groundwork(comparison);
    const { tuning, placebos } = learnBlend(work);
    const placeboOf = (donor: number) => {
      const placebo = placebos.find((each) => each.comparison.hidden === donor);
      return placebo && blendOf(placebo, tuning);
    };
    return { prediction: blendOf(work, tuning), tuning, placeboOf };
  },
  refit: (comparison, tuning) => blendOf(new Groundwork(comparison), tuning),
};
