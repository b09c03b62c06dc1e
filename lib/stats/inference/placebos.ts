import { observedAt } from '../curves/kaplan-meier.js';
import { areaUnder } from '../curves/step-curve.js';
import { type Estimator, hide, type Task, type Tuning } from '../estimators/estimator.js';
import { areaNear, type Case, donorSetting, type Fit } from '../estimators/fit.js';
import { ESTIMATORS } from '../estimators/index.js';
import { toSurvivalCurve } from '../numerics/isotonic.js';
import { largestAbsolute, mean, pick, rootMeanSquare, spreadIndexes, subtract } from '../numerics/vectors.js';
import { meshIndexes } from '../panel/grids.js';

/** Each placebo is a whole fit, so with more donors than this a spread of them stands for all. */
const MOST_PLACEBOS = 200;

export interface Placebo {
  unit: string;
  /** Observed minus synthetic in period 1, on the grid. NaN past the unit's follow-up. */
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
  comparison: { method: string; largestError: number; rootMeanSquareError: number; area: number }[];
}

function placebo(unit: string, preGap: Float64Array, gap: Float64Array): Placebo {
  const preError = rootMeanSquare(preGap);
  const postError = rootMeanSquare(gap.filter((value) => !Number.isNaN(value)));
  return { unit, gap, preError, postError, ratio: postError / preError };
}

function predictDonors({ panel }: Case, task: Task, estimator: Estimator, tuning: Tuning): Placebo[] {
  const { grid } = panel.grids;
  const indexes = meshIndexes(panel.grids, grid);
  return spreadIndexes(task.donors.length, MOST_PLACEBOS).map((index) => {
    const { name, pre, post } = panel.donors[index];
    const prediction = estimator.refit(hide(task, task.donors[index]), tuning);
    const gap = subtract(pick(post.cell.survival, indexes), toSurvivalCurve(pick(prediction.post, indexes)));
    const followed = gap.map((value, i) => (grid[i] <= post.lastTime ? value : Number.NaN));
    return placebo(name, subtract(pre.cell.survival, prediction.pre()), followed);
  });
}

/** Each donor in turn as the target, each donor in turn left out, and every estimator tried on the donors. */
export function probeSensitivity(study: Case, fit: Fit): Sensitivity | null {
  if (!fit.synthetic) return null;
  const { panel, target, options } = study;
  const { weights, tuning, pre } = fit.synthetic;
  const { estimator, task } = donorSetting(study);
  const indexes = meshIndexes(panel.grids, panel.grids.grid);
  const area = areaNear(fit, panel.grids, fit.end);

  const placebos = predictDonors(study, task, estimator, tuning);
  const gap = target.treated && subtract(observedAt(target.treated, panel.grids.grid), pick(fit.survival, indexes));
  const actual = gap && placebo(target.name, subtract(task.target.survival, pre), gap);
  const asExtreme = placebos.filter(({ ratio }) => !(ratio < (actual?.ratio ?? 0))).length;

  const heaviest = task.donors.toSorted((a, b) => Math.abs(weights[b.index]) - Math.abs(weights[a.index]));
  const leaveOneOut = heaviest.slice(0, MOST_PLACEBOS).map((left) => {
    const { post } = estimator.refit({ ...task, donors: task.donors.filter((donor) => donor !== left) }, tuning);
    return {
      donor: panel.donors[left.index].name,
      survival: toSurvivalCurve(pick(post, indexes)),
      area: area(toSurvivalCurve(post)),
    };
  });

  const comparison = Object.entries(ESTIMATORS).map(([method, other]) => {
    const rival = other === estimator ? null : other.fit(task, options.estimator);
    const errors = rival ? predictDonors(study, task, other, rival.tuning) : placebos;
    return {
      method,
      largestError: mean(errors.map((each) => largestAbsolute(each.gap))),
      rootMeanSquareError: mean(errors.map((each) => each.postError)),
      area: rival ? area(toSurvivalCurve(rival.prediction.post)) : areaUnder(fit.fine, fit.end),
    };
  });

  const ranks = placebos.length + 1;
  return {
    actual,
    placebos,
    pValue: actual ? (asExtreme + 1) / ranks : Number.NaN,
    smallestP: 1 / ranks,
    leaveOneOut,
    comparison,
  };
}
