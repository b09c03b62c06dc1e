import { createRequire } from 'node:module';
import { ApplicationFailure, CancelledFailure, Context } from '@temporalio/activity';
import { bindActivities } from '../activities/activities.js';
import type { Activities } from '../activities/contract.js';
import { ActivityError } from '../activities/failure.js';
import { ThreadPool, threadCount } from './thread-pool.js';

const HEARTBEAT_MS = 1000;

export interface ActivityOptions {
  /** The store for every run. Without it, each run's request names its own. */
  store?: string;
  /** Threads for the numerics. Default: one a core, up to 8. */
  threads?: number;
}

/** The workflows, bundled for a worker's `workflowBundle` option. */
export const workflowBundle: { codePath: string } = {
  codePath: createRequire(import.meta.url).resolve('#workflow-bundle'),
};

async function withHeartbeats<T>(call: () => Promise<T>): Promise<T> {
  const context = Context.current();
  const beating = setInterval(() => context.heartbeat(), HEARTBEAT_MS);
  try {
    return await call();
  } catch (error) {
    if (!(error instanceof ActivityError)) throw error;
    const { type, message, details } = error.failure;
    if (type === 'Cancelled') throw new CancelledFailure(message);
    throw ApplicationFailure.create({
      type,
      message,
      details: details ? [details] : [],
      nonRetryable: type === 'InputError',
    });
  } finally {
    clearInterval(beating);
  }
}

/** The activities, for a Temporal worker's `activities` option. */
export function createActivities({ store, threads }: ActivityOptions = {}): Activities {
  const compute = new ThreadPool(threadCount(threads)).compute(() => Context.current().cancellationSignal);
  return bindActivities({ store, compute, around: (_, call) => withHeartbeats(call) });
}
