import { withoutBackground } from '../curves/common-background.js';
import { observedAt } from '../curves/kaplan-meier.js';
import type { Estimator, Fitted } from '../estimators/estimator.js';
import { areaOf } from '../estimators/fit.js';
import type { SyntheticFit } from '../estimators/synthetic-fit.js';
import { ESTIMATORS, estimatorOf } from '../estimators/synthetic-fit.js';
import { toSurvivalCurve } from '../numerics/isotonic.js';
import { largestAbsolute, mean, pick, rootMeanSquare, subtract } from '../numerics/vectors.js';
import type { Comparison } from '../panel/comparison.js';
import { comparisonOf, hide, pastMix, placeboDonors } from '../panel/comparison.js';
import { meshIndexes } from '../panel/grids.js';
import { knownPart, mixProfiles } from '../panel/mix.js';
import type { Panel } from '../panel/panel.js';
import type { Analysis } from '../panel/target.js';

/** Each placebo is a whole fit, so with more donors than this a spread of them stands for all. */
const MOST_PLACEBOS = 200;

export interface Placebo {
  unit: string;
  /** Observed minus synthetic after the change, on the grid. NaN past the unit's follow-up. */
  gap: Float64Array;
  preError: number;
  postError: number;
  ratio: number;
}

export interface Sensitivity {
  /** The target as it was treated. Null if it has no observed arm. */
  actual: Placebo | null;
  placebos: Placebo[];
  pValue: number;
  smallestP: number;
  leaveOneOut: { donor: string; survival: Float64Array; area: number }[];
  estimators: { method: string; largestError: number; rootMeanSquareError: number; area: number }[];
}

function placebo({ grids, background }: Panel, unit: string, before: Float64Array, after: Float64Array): Placebo {
  const gap = withoutBackground(after, grids.grid, background);
  const preError = rootMeanSquare(withoutBackground(before, grids.fit.times, background));
  const postError = rootMeanSquare(gap.filter((value) => !Number.isNaN(value)));
  return { unit, gap, preError, postError, ratio: postError / preError };
}

/** A unit's curve over all of the periods before the change, less its synthetic curve, where both are known. */
export function gapBefore(comparison: Comparison, synthetic: Float64Array): Float64Array {
  const { survival, known } = mixProfiles(comparison.target, pastMix(comparison));
  return subtract(survival, synthetic).subarray(0, Math.min(known, Math.max(...comparison.frame.donorsKnown)));
}

function predictDonors(
  { panel }: Analysis,
  comparison: Comparison,
  estimator: Estimator,
  { tuning, placeboOf }: Omit<Fitted, 'prediction'>,
): Placebo[] {
  const { grid } = panel.grids;
  const indexes = meshIndexes(panel.grids, grid);
  return placeboDonors(comparison, MOST_PLACEBOS).map((donor) => {
    const hidden = hide(comparison, donor);
    const prediction = placeboOf?.(donor.index) ?? estimator.refit(hidden, tuning);
    const gap = subtract(pick(knownPart(donor.after), indexes), toSurvivalCurve(pick(prediction.after, indexes)));
    const followed = gap.map((value, i) => (grid[i] <= donor.after.lastTime ? value : Number.NaN));
    return placebo(panel, panel.donors[donor.index], gapBefore(hidden, prediction.before()), followed);
  });
}

/** Each donor in turn as the target, each donor in turn left out, and every estimator tried on the donors. */
export function probeSensitivity(analysis: Analysis, fit: SyntheticFit): Sensitivity {
  const { panel, target, options } = analysis;
  const { tuning } = fit;
  const estimator = estimatorOf(analysis);
  const comparison = comparisonOf(analysis);
  const indexes = meshIndexes(panel.grids, panel.grids.grid);
  const area = areaOf(panel, fit);

  const placebos = predictDonors(analysis, comparison, estimator, { tuning });
  const gap = target.observed && subtract(observedAt(target.observed, panel.grids.grid), pick(fit.survival, indexes));
  const actual = gap && placebo(panel, target.name, gapBefore(comparison, fit.before), gap);
  const asExtreme = placebos.filter(({ ratio }) => !(ratio < (actual?.ratio ?? 0))).length;

  const heaviest = comparison.donors
    .map((donor, j) => ({ donor, size: Math.abs(fit.weights[j]) }))
    .sort((a, b) => b.size - a.size);
  const leaveOneOut = heaviest.slice(0, heaviest.length > 1 ? MOST_PLACEBOS : 0).map(({ donor: left }) => {
    const { after } = estimator.refit(
      { ...comparison, donors: comparison.donors.filter((donor) => donor !== left) },
      tuning,
    );
    return {
      donor: panel.donors[left.index],
      survival: withoutBackground(toSurvivalCurve(pick(after, indexes)), panel.grids.grid, panel.background),
      area: area(toSurvivalCurve(after)),
    };
  });

  const able = Object.entries(ESTIMATORS).filter(
    ([, { fewestDonors = 2 }]) => comparison.donors.length >= fewestDonors,
  );
  const estimators = able.map(([method, other]) => {
    const rival = other === estimator ? null : other.fit(comparison, options.estimator);
    const errors = rival ? predictDonors(analysis, comparison, other, rival) : placebos;
    const scored = errors.filter(({ postError }) => !Number.isNaN(postError));
    return {
      method,
      largestError: mean(scored.map((each) => largestAbsolute(each.gap))),
      rootMeanSquareError: mean(scored.map((each) => each.postError)),
      area: area(rival ? toSurvivalCurve(rival.prediction.after) : fit.survival),
    };
  });

  const ranks = placebos.length + 1;
  return {
    actual,
    placebos,
    pValue: actual ? (asExtreme + 1) / ranks : Number.NaN,
    smallestP: 1 / ranks,
    leaveOneOut,
    estimators,
  };
}
