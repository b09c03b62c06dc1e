import { ApplicationFailure, CancelledFailure, Context } from '@temporalio/activity';
import { bindActivities } from '../activities/activities.js';
import type { ActivityHost } from '../activities/context.js';
import type { Activities } from '../activities/contract.js';
import { ActivityError } from '../activities/failure.js';
import { ANOTHER_BUILD } from '../schemas/builds.js';
import type { ActivityOptions } from '../schemas/run-options.js';
import { runSteps } from '../workflows/analysis.js';
import type { WholeRun } from '../workflows/host.js';
import { directHost, gatherer, widthFor } from './local-host.js';
import { ThreadPool, threadCount } from './thread-pool.js';

const HEARTBEAT_MS = 1000;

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
      nonRetryable: type === 'InputError' || message === ANOTHER_BUILD,
    });
  } finally {
    clearInterval(beating);
  }
}

export function temporalActivities({ store, threads }: ActivityOptions, host: ActivityHost): Activities & WholeRun {
  const signal = () => Context.current().cancellationSignal;
  const pool = new ThreadPool(threadCount(threads));
  const compute = pool.compute(signal);
  const gather = gatherer({ store, compute, signal }, widthFor(pool));
  const activities = bindActivities({
    ...host,
    gather,
    store,
    compute,
    signal,
    around: (_, call) => withHeartbeats(call),
  });
  return {
    ...activities,
    runSteps: (steering) => withHeartbeats(() => runSteps(directHost(activities, widthFor(pool)), steering)),
  };
}
