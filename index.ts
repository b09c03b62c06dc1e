import type { RunOptions, RunResult } from './schemas/run-options.js';

export { InputError } from './lib/basics/errors.js';
export type { RegistryRecord, SurvivalRecord } from './lib/study/records/records.js';
export {
  type CalendarEstimate,
  type CalendarOptions,
  type Effect,
  type Estimate,
  type EstimateOptions,
  estimate,
} from './operations/analyse/estimate.js';
export type { RunOptions, RunResult };

/**
 * What `ssc run` does. Rejects with an {@link InputError} for a bad study file or bad data.
 * The pipeline is loaded on first use, so a program that only calls `estimate` never loads it.
 */
export async function runStudy(studyFile: string, options: RunOptions = {}): Promise<RunResult> {
  return (await import('./operations/analyse/run.js')).runStudy(studyFile, options);
}
