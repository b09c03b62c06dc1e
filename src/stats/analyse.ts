import { drawReplicates } from './bootstrap.js';
import { calibrate, isCalibrated } from './calibration.js';
import { type Case, type Fit, fitCounterfactual } from './fit.js';
import { type Summary, summarise } from './summary.js';

/** One target's fit, bands and effects, on this thread. The pipeline runs the same four functions as steps. */
export function analyseCase(study: Case): { fit: Fit; summary: Summary } {
  const fit = fitCounterfactual(study);
  const replicates = drawReplicates(study, fit, 0, study.options.bootstrap.replicates);
  const calibration = isCalibrated(study.options) ? calibrate(study, fit) : null;
  return { fit, summary: summarise(study, fit, replicates, calibration) };
}
