import type { EstimatorOptions } from '../../../schemas/options.js';
import { combine } from '../numerics/vectors.js';
import type { Axis, Cell } from '../panel/profile.js';

export interface Donor {
  /** Its place among the study's donors. */
  index: number;
  /** How many times the donor bootstrap drew it. Otherwise 1. */
  count: number;
  pre: Cell;
  post: Cell;
}

/** Predict the target's period 1 from its period 0 and the donors' two periods. */
export interface Task {
  pre: Axis;
  post: Axis;
  donors: Donor[];
  target: Cell;
  /** Set when the target is a donor whose period 1 is hidden. */
  hidden?: number;
}

export interface Prediction {
  /** One for each of the task's donors. */
  weights: Float64Array;
  /** The period-1 curve, before it is made monotone. */
  post: Float64Array;
  /** The period-0 curve. Only the main fit needs it, so it is made on demand. */
  pre(): Float64Array;
}

/** What an estimator chose from the data. Replicates and placebos reuse it. */
export interface Tuning {
  spectrum?: { singularValues: Float64Array; rank: number; rule: string; reason: string };
  blend?: { candidates: string[]; shares: Float64Array; sharesWithout: Record<number, Float64Array> };
}

export interface Estimator {
  /** Whether it reads events and person-time. If not, replicates do not redraw them. */
  readsHazards: boolean;
  /** Its usual error, relative to the spread of its donor bootstrap. Calibration starts from this. */
  errorScale: number;
  fit(task: Task, options: EstimatorOptions): { prediction: Prediction; tuning: Tuning };
  /** The same fit on other data, with the tuning held. */
  refit(task: Task, tuning: Tuning): Prediction;
}

/** The weighted sum of the donors' curves. */
export function weighted({ donors }: Task, weights: Float64Array): Prediction {
  const curve = (period: 'pre' | 'post') =>
    combine(
      donors.map((donor) => donor[period].survival),
      weights,
    );
  return { weights, post: curve('post'), pre: () => curve('pre') };
}

/** The task of predicting one donor from the others. */
export function hide(task: Task, donor: Donor): Task {
  const donors = task.donors.filter((other) => other.index !== donor.index);
  return { pre: task.pre, post: task.post, donors, target: donor.pre, hidden: donor.index };
}
