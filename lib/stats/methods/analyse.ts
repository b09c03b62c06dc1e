import { type Summary, summarise } from '../assessment/summary.js';
import { type Case, type Fit, fitCounterfactual } from '../estimators/fit.js';
import { drawReplicates } from '../inference/bootstrap.js';
import { calibrate, isCalibrated } from '../inference/calibration.js';

/** One target's fit, bands and effects, on this thread. The pipeline runs the same four functions as steps. */
export function analyseCase(study: Case): { fit: Fit; summary: Summary } {
  const fit = fitCounterfactual(study);
  const replicates = drawReplicates(study, fit, 0, study.options.bootstrap.replicates);
  const calibration = isCalibrated(study.options) ? calibrate(study, fit) : null;
  return { fit, summary: summarise(study, fit, replicates, calibration) };
}
