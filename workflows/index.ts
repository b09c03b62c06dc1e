import { ApplicationFailure, workflowInfo } from '@temporalio/workflow';
import type { Input, Receipt, StepActivity } from '../activities/contract.js';
import { newRunId } from '../schemas/run-id.js';
import { analyse } from './analysis.js';
import { type BatchEntry, type BatchRequest, runBatch } from './batch.js';
import type { AnalysisRequest, AnalysisResult } from './host.js';
import { Steps } from './steps.js';
import { temporalHost } from './temporal-host.js';

export type { BatchEntry, BatchRequest } from './batch.js';
export type { AnalysisRequest, AnalysisResult, Progress } from './host.js';
export { progressQuery } from './temporal-host.js';

/** A plain error in a workflow would be retried for ever. */
function demand(isMet: boolean, usage: string): void {
  if (!isMet) throw ApplicationFailure.nonRetryable(usage, 'InputError');
}

/** Runs one study. Bad input fails it at once, with an `ApplicationFailure` of type `InputError` as the cause. */
export async function analyseStudy(request: AnalysisRequest): Promise<AnalysisResult> {
  demand(typeof request?.study === 'object', 'analyseStudy takes { study: { path }, out }.');
  const { startTime, runId } = workflowInfo();
  return analyse(temporalHost(), { ...request, runId: request.runId ?? newRunId(startTime, runId) });
}

/** Runs each study as a child workflow. It completes even if some fail: their entries say why. */
export async function analyseBatch(request: BatchRequest): Promise<BatchEntry[]> {
  demand(
    Array.isArray(request?.studies) && request.concurrency >= 1,
    'analyseBatch takes { studies, concurrency, out }.',
  );
  return runBatch(temporalHost(), request);
}

/** Part of a large fan-out, with a history of its own. `analyseStudy` starts it. */
export async function fanOutSteps(
  step: StepActivity,
  inputs: Input<StepActivity>[],
  queue?: string,
): Promise<Receipt[]> {
  const host = temporalHost();
  return new Steps((queue && host.pinned?.(queue)) || host).here(step, inputs);
}
