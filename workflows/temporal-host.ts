import {
  CancellationScope,
  defineQuery,
  executeChild,
  proxyActivities,
  setHandler,
  workflowInfo,
} from '@temporalio/workflow';
import type { Activities } from '../activities/contract.js';
import type { Host, Progress } from './host.js';
import { explainTemporalFailure } from './temporal-failure.js';

/** For each kind of step that has begun, how many are done. */
export const progressQuery = defineQuery<Progress>('progress');

const activities = proxyActivities<Activities>({
  startToCloseTimeout: '2 hours',
  heartbeatTimeout: '20 seconds',
  // A worker's death or restart costs an attempt, so there are enough to outlast a few. Bad input is never retried.
  retry: {
    maximumAttempts: 6,
    initialInterval: '500 ms',
    maximumInterval: '10 seconds',
    nonRetryableErrorTypes: ['InputError'],
  },
});

export function temporalHost(): Host {
  const { workflowId, runId } = workflowInfo();
  const progress: Progress = {};
  let children = 0;
  setHandler(progressQuery, () => progress);
  return {
    activities,
    width: 100,
    progress,
    temporal: { workflowId, runId },
    delegate: (step, inputs) =>
      executeChild('fanOutSteps', { workflowId: `${workflowId}/${step}-${++children}`, args: [step, inputs] }),
    child: (request) => executeChild('analyseStudy', { workflowId: request.runId, args: [request] }),
    explain: explainTemporalFailure,
    shielded: (work) => CancellationScope.nonCancellable(work),
  };
}
