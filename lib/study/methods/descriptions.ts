import type { MethodFacts } from './method.js';

// Sentences that several methods' descriptions have in common.

export const PAPER = 'Han and Shah, 2025; arXiv:2511.14133';

export function describeEstimand({ name, words }: MethodFacts, by: string): string {
  return `We estimated the survival that patients in ${name} would have had on ${words.control} after the change by ${by}.`;
}

export function describeBootstrap({ study, fit, level }: MethodFacts, resampled: string): string {
  const failed = fit.failed_replicates ? `, of which ${fit.failed_replicates} were not estimable` : '';
  const calibrated =
    fit.calibration_scale === null
      ? ''
      : ', and were calibrated to the errors made in predicting each donor from the others';
  return `${level} intervals came from ${fit.replicates} bootstrap replicates${failed} (resampling ${resampled}; seed ${study.seed})${calibrated}.`;
}
