import type { Fit } from '../estimators/fit.js';
import type { Replicate } from '../inference/bootstrap.js';
import type { PlaceboErrors } from '../inference/calibration.js';
import { applyCalibration } from '../inference/calibration.js';
import type { Analysis } from '../panel/target.js';

/** One curve that a method was asked for, with all that it gave. */
export interface FittedCurve<F extends Fit = Fit> {
  analysis: Analysis;
  fit: F;
  /** The estimable replicates, calibrated. */
  replicates: Replicate[];
  errors: PlaceboErrors;
}

export function fittedCurve(analysis: Analysis, fit: Fit, drawn: Replicate[], errors: PlaceboErrors): FittedCurve {
  const curves = drawn.map(({ counterfactual }) => counterfactual);
  const calibrated = applyCalibration(analysis, curves, fit.survival, errors);
  const replicates = drawn.map((replicate, b) => ({ ...replicate, counterfactual: calibrated[b] }));
  return { analysis, fit, replicates, errors };
}

/** The same curve, with effects that stop sooner. */
export const endingAt = (curve: FittedCurve, end: number): FittedCurve => ({ ...curve, fit: { ...curve.fit, end } });
