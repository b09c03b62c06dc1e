import { areaReaction } from '../curves/hazard-ratio.js';
import { followedAt } from '../curves/kaplan-meier.js';
import { patientCount } from '../curves/life-table.js';
import { trapezoid } from '../curves/step-curve.js';
import type { Fit } from '../estimators/fit.js';
import { percentiles } from '../inference/intervals.js';
import { crossing, twoSidedScore } from '../numerics/normal.js';
import { quantile, subtract, sum, total } from '../numerics/vectors.js';
import { comparisonOf } from '../panel/comparison.js';
import type { Analysis } from '../panel/target.js';
import type { Quantity } from './effects.js';

const POWER = 0.8;
/** Hazard ratios are sought between this and its inverse. */
const FURTHEST_RATIO = 100;

/** Hazard ratios that say how much the study can show. NaN where there is none within ratios. */
export interface SensitivityRatios {
  /** The one nearest to 1, in the treatment's favour, that the study detects with probability {@link POWER}. */
  detectable: number;
  /** A change of this size in the target alone would give the whole estimated effect. */
  explaining: number;
  /** One of this size would be enough for the interval to hold zero. NaN if it already does. */
  tipping: number;
}

/** A target with no treated patients yet is taken to have as many a period as before, followed as the donors' are. */
function expectedFollowUp(analysis: Analysis): Float64Array {
  const { panel, target } = analysis;
  if (target.observed) return followedAt(target.observed, panel.grids.mesh.times);
  const ofDonors = total(comparisonOf(analysis).donors.map(({ after }) => after.followed));
  const patients = target.past ? (patientCount(target.past) * target.after.length) / target.before.length : 0;
  return ofDonors.map((count) => (patients * count) / ofDonors[0]);
}

/** The ratio at which a quantity that falls with it reaches a goal. */
function ratioAt(falling: (ratio: number) => number, goal: number, low: number, high: number): number {
  if (!(falling(low) >= goal && falling(high) <= goal)) return Number.NaN;
  return Math.exp(crossing((log) => falling(Math.exp(log)), goal, Math.log(low), Math.log(high), 24));
}

export function sensitivityRatios(analysis: Analysis, fit: Fit, effects: Quantity[]): SensitivityRatios {
  const { grids, background = 0 } = analysis.panel;
  const { level } = analysis.options.bootstrap;
  const counterfactual = effects.find(({ measure }) => measure === 'rmst_counterfactual');
  const effect = effects.find(({ measure }) => measure === 'rmst_difference');
  // The ratio is of the curve's own hazard, so any background that was added to it stays as it is.
  const under = (ratio: number) =>
    fit.survival.map((survival, i) => survival ** ratio * Math.exp((ratio - 1) * background * grids.mesh.times[i]));
  const gain = (curve: Float64Array) => trapezoid(grids.mesh.times, subtract(curve, fit.survival), fit.end);
  const giving = (difference = Number.NaN) =>
    ratioAt((ratio) => gain(under(ratio)), difference, 1 / FURTHEST_RATIO, FURTHEST_RATIO);

  // An effect is detected when it exceeds the interval's margin by more than chance takes away.
  const errors = Float64Array.from(counterfactual?.draws ?? [], (draw) =>
    Math.abs(draw - Number(counterfactual?.estimate)),
  ).sort();
  const followed = expectedFollowUp(analysis);
  const margins = [level, 2 * POWER - 1].map((proportion) => ({
    error: quantile(errors, proportion),
    score: twoSidedScore(1 - proportion),
  }));
  const surplus = (ratio: number) => {
    const curve = under(ratio);
    const noise = Math.sqrt(areaReaction(grids.mesh.times, curve, followed, fit.end).variance);
    return gain(curve) - sum(margins.map(({ error, score }) => Math.hypot(error, score * noise)));
  };

  const { lower, upper } = percentiles(Float64Array.from(effect?.draws ?? []), level);
  return {
    detectable: errors.length > 1 ? ratioAt(surplus, 0, 1 / FURTHEST_RATIO, 1) : Number.NaN,
    explaining: giving(effect?.estimate),
    tipping: giving(lower > 0 ? lower : upper < 0 ? upper : Number.NaN),
  };
}
