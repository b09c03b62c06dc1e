import type { Client } from '@temporalio/client';
import { BUILD } from '../activities/build-info.js';
import { thisProcess } from '../lib/basics/owner.js';

const QUEUE_TYPES = { workflow: 1, activity: 2 };
/** A worker renews its poll every minute, so one that has not for this long has gone. */
const POLL_LAPSES_MS = 75_000;
/** Ends the identity of a worker that keeps each run to one build. Those of 0.1.0 do not. */
const MARK = / ssc\/\w+$/;

export const identity = () => `${thisProcess().pid}@${thisProcess().host} ssc/${BUILD.code}`;

/** The queue that only workers of this build poll. */
export const ownQueue = (shared: string) => `${shared}@${BUILD.code}`;

type Service = Pick<Client, 'workflowService'>;

/** When each worker last polled a queue, and how long its oldest workflow task has waited. Activities wait for a busy worker too. */
export async function lookAtQueue({ workflowService }: Service, namespace: string, name: string) {
  const answers = await Promise.all(
    Object.values(QUEUE_TYPES).map((taskQueueType) =>
      workflowService.describeTaskQueue({ namespace, taskQueue: { name }, taskQueueType, reportStats: true }),
    ),
  );
  const pollers = answers
    .flatMap(({ pollers: own }) => own)
    .map(({ identity: who, lastAccessTime }) => ({
      keepsBuildsApart: MARK.test(who ?? ''),
      at: 1000 * Number(lastAccessTime?.seconds ?? 0),
    }));
  const [{ stats }] = answers;
  const waited =
    Number(stats?.approximateBacklogCount ?? 0) > 0 ? Number(stats?.approximateBacklogAge?.seconds ?? 0) : 0;
  return { pollers: pollers.filter(({ at }) => Date.now() - at < POLL_LAPSES_MS), waited };
}
