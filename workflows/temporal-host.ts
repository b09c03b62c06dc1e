import {
  ActivityFailure,
  type ActivityOptions,
  CancellationScope,
  CancelledFailure,
  defineQuery,
  executeChild,
  isCancellation,
  patched,
  proxyActivities,
  setHandler,
  TimeoutFailure,
  workflowInfo,
} from '@temporalio/workflow';
import type { Activities } from '../activities/contract.js';
import { pulseQueue } from '../schemas/builds.js';
import type { Host, Progress, WholeRun } from './host.js';
import { explainTemporalFailure } from './temporal-failure.js';

/** For each kind of step that has begun, how many are done. */
export const progressQuery = defineQuery<Progress>('progress');

const OPTIONS: ActivityOptions = {
  startToCloseTimeout: '2 hours',
  heartbeatTimeout: '20 seconds',
  // A worker's death or restart costs an attempt, so there are enough to outlast a few. Bad input is never retried.
  retry: {
    maximumAttempts: 6,
    initialInterval: '500 ms',
    maximumInterval: '10 seconds',
    nonRetryableErrorTypes: ['InputError'],
  },
};

type Served = Activities & WholeRun;

const activities = proxyActivities<Served>(OPTIONS);

const wasNeverTaken = (error: unknown) =>
  error instanceof ActivityFailure &&
  error.cause instanceof TimeoutFailure &&
  error.cause.timeoutType === 'SCHEDULE_TO_START';

/** A worker whose slots are all busy stops polling, so a step's wait does not show that it has gone. */
function isStillThere(taskQueue: string): Promise<boolean> {
  if (!patched('pulse')) return Promise.resolve(false);
  const { pulse } = proxyActivities<{ pulse(): Promise<boolean> }>({
    taskQueue: pulseQueue(taskQueue),
    scheduleToCloseTimeout: '10 seconds',
  });
  return pulse().catch((error: unknown) => {
    if (isCancellation(error)) throw error;
    return false;
  });
}

/** Once a build's workers have gone from its own queue, all steps go to the shared one, where any build can answer. */
function activitiesOn(taskQueue: string): Served {
  const own = proxyActivities<Served>({ ...OPTIONS, taskQueue, scheduleToStartTimeout: '20 seconds' });
  let isServed = true;
  let asking: Promise<boolean> | undefined;
  const route = (name: keyof Served) => async (input: never) => {
    while (isServed) {
      try {
        return await own[name](input);
      } catch (error) {
        if (!wasNeverTaken(error)) throw error;
        asking ??= isStillThere(taskQueue).finally(() => {
          asking = undefined;
        });
        if (!(await asking)) isServed = false;
      }
    }
    return activities[name](input);
  };
  return new Proxy(own, { get: (_, name: keyof Served) => route(name) });
}

export function temporalHost(): Host {
  const { workflowId, runId } = workflowInfo();
  const progress: Progress = {};
  let children = 0;
  setHandler(progressQuery, () => progress);
  const delegateOn =
    (...queue: string[]): Host['delegate'] =>
    (step, inputs) =>
      executeChild('fanOutSteps', {
        workflowId: `${workflowId}/${step}-${++children}`,
        args: [step, inputs, ...queue],
      });
  const servedBy = (served: Served) => ({ activities: served, inOnePiece: served.runSteps });
  const host: Host = {
    ...servedBy(activities),
    width: 100,
    progress,
    temporal: { workflowId, runId },
    delegate: delegateOn(),
    pinned: (queue) => ({ ...host, ...servedBy(activitiesOn(queue)), delegate: delegateOn(queue) }),
    checkCancelled() {
      if (CancellationScope.current().consideredCancelled && patched('cancelled-batch'))
        throw new CancelledFailure('The batch was cancelled.');
    },
    child: (request) => executeChild('analyseStudy', { workflowId: request.runId, args: [request] }),
    explain: explainTemporalFailure,
    shielded: (work) => CancellationScope.nonCancellable(work),
  };
  return host;
}
