import type { TargetRows } from '../../../schemas/life-table.js';
import type { AnalysisOptions } from '../../../schemas/options.js';
import { InputError } from '../../basics/errors.js';
import { knownUntil } from '../curves/kaplan-meier.js';
import { areaUnder, type StepCurve, trapezoid } from '../curves/step-curve.js';
import { toSurvivalCurve } from '../numerics/isotonic.js';
import { clamp, pick, subtract } from '../numerics/vectors.js';
import { type Grids, meshIndexes } from '../panel/grids.js';
import {
  donorsKnownUntil,
  fineMidpoints,
  type Panel,
  type Sample,
  sampleOf,
  taskOf,
  type UnitCurves,
} from '../panel/panel.js';
import { type CoxFit, fitCox } from './cox/standardise.js';
import type { Estimator, Task, Tuning } from './estimator.js';
import { ESTIMATORS } from './index.js';

/** Everything that one target's analysis reads. */
export interface Case {
  panel: Panel;
  target: UnitCurves;
  /** Needed by the Cox method only. */
  rows: TargetRows | null;
  options: Pick<AnalysisOptions, 'estimator' | 'bootstrap' | 'seed'>;
}

/** An estimated curve, on the mesh for bands and finely for areas and medians. */
export interface Estimate {
  survival: Float64Array;
  fine: StepCurve;
}

export interface Fit extends Estimate {
  /** On the mesh, before it was made a survival curve. */
  raw: Float64Array;
  /** Effects stop here: at the horizon, or where the observed arm or all of the donors stop. */
  end: number;
  synthetic?: { weights: Float64Array; pre: Float64Array; tuning: Tuning };
  cox?: CoxFit;
}

export interface DonorSetting {
  estimator: Estimator;
  sample: Sample;
  task: Task;
}

export function donorSetting({ panel, target, options }: Case): DonorSetting {
  const { method } = options.estimator;
  if (method === 'cox' || !target.pre) {
    throw new InputError({
      where: 'targets',
      kind: 'no period 0',
      cause: `"${target.name}" has no control rows in period 0.`,
      remedy: 'Add them: the donor weights are learnt from period 0.',
    });
  }
  const sample = sampleOf(target.pre, panel.grids.pre);
  return { estimator: ESTIMATORS[method], sample, task: taskOf(panel, sample.cell) };
}

/** The projection of the raw curve's grid values, with the mesh's other times fitted in between them. */
function projectOnGrid(raw: Float64Array, grids: Grids): Float64Array {
  const indexes = meshIndexes(grids, grids.grid);
  const onGrid = toSurvivalCurve(pick(raw, indexes));
  const survival = toSurvivalCurve(raw);
  for (let g = 0; g < indexes.length; g++) {
    survival[indexes[g]] = onGrid[g];
    for (let i = indexes[g] + 1; i < indexes[g + 1]; i++) survival[i] = clamp(survival[i], onGrid[g + 1], onGrid[g]);
  }
  return survival;
}

/** The same fit, read at every time where it can fall, so that its area does not depend on the grid. */
function fineCurve({ grids, donors }: Panel, { estimator, task }: DonorSetting, tuning: Tuning): StepCurve {
  const { post } = estimator.refit(
    {
      ...task,
      post: { times: fineMidpoints(grids), cuts: grids.post.cuts },
      donors: task.donors.map((donor) => ({ ...donor, post: { ...donor.post, survival: donors[donor.index].fine } })),
    },
    tuning,
  );
  const widths = grids.fine.map((time, i) => (grids.fine[i + 1] ?? time * (1 + 1e-9)) - time);
  return { time: grids.fine, survival: toSurvivalCurve(post, widths) };
}

/** The target's period-1 curve had it stayed on control. */
export function fitCounterfactual(study: Case): Fit {
  const { panel, target, rows, options } = study;
  const end = Math.min(panel.grids.horizon, target.treated ? knownUntil(target.treated) : Number.POSITIVE_INFINITY);
  if (options.estimator.method === 'cox' && rows) {
    const cox = fitCox(target.name, rows, panel.grids);
    // The baseline hazard is unknown after the last patient.
    return { ...cox.control, raw: cox.control.survival, end: Math.min(end, rows.time[rows.time.length - 1]), cox };
  }
  const setting = donorSetting(study);
  const { prediction, tuning } = setting.estimator.fit(setting.task, options.estimator);
  return {
    raw: prediction.post,
    survival: projectOnGrid(prediction.post, panel.grids),
    fine: fineCurve(panel, setting, tuning),
    end: Math.min(end, donorsKnownUntil(panel)),
    synthetic: { weights: prediction.weights, pre: prediction.pre(), tuning },
  };
}

/** Gives the area under a curve on the mesh that lies near an estimate: the exact area, plus the area between them. */
export function areaNear(estimate: Estimate, grids: Grids, end: number): (curve: Float64Array) => number {
  const exact = areaUnder(estimate.fine, end);
  return (curve) => exact + trapezoid(grids.post.times, subtract(curve, estimate.survival), end);
}
