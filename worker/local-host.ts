import { setImmediate } from 'node:timers/promises';
import type { Dependencies } from '../activities/activities.js';
import { bindActivities } from '../activities/activities.js';
import type { ActivityHost } from '../activities/context.js';
import { Context } from '../activities/context.js';
import type { Activities } from '../activities/contract.js';
import { ActivityError, unsealFailure } from '../activities/failure.js';
import type { Compute } from '../activities/tasks.js';
import { CancelledError, errorMessage } from '../lib/basics/errors.js';
import type { Store } from '../lib/store/store.js';
import { analyse, gatherCohorts, gatheredIn } from '../workflows/analysis.js';
import type { Host, Progress } from '../workflows/host.js';
import { Steps } from '../workflows/steps.js';
import { ThreadPool, threadCount } from './thread-pool.js';

export interface HostOptions {
  threads?: number;
  /** Compute on the calling thread, for work that is over sooner than another thread could load the code. */
  isInline?: boolean;
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
}

const computeInline = (async (name, ...args) => {
  const { runTask } = await import('../activities/tasks.js');
  // Signals and the caller's own work get their turn between tasks.
  await setImmediate();
  // As on a thread, a task gets a copy, so it cannot alter the artifacts that are kept in memory.
  return runTask(name, structuredClone(args));
}) as Compute;

export const widthFor = (pool: ThreadPool) => Math.max(4, 2 * pool.size);

/** A host whose activities are plain functions. */
export function directHost(activities: Activities, width: number, { signal, onProgress }: HostOptions = {}): Host {
  const host: Host = {
    activities,
    width,
    progress: {},
    onProgress: () => onProgress?.(host.progress),
    child: (request) => analyse({ ...host, progress: {}, onProgress: undefined }, request),
    explain: (error) =>
      error instanceof ActivityError ? error.failure : { type: 'Error', message: errorMessage(error) },
    checkCancelled() {
      if (signal?.aborted) throw new CancelledError();
    },
    shielded: (shield) => shield(),
  };
  return host;
}

/** Gives activities a way to form another plan's cohorts, as explaining a moved effect needs. */
export function gatherer(
  dependencies: Pick<Dependencies, 'store' | 'compute' | 'signal'>,
  width: number,
): ActivityHost['gather'] {
  const activities = bindActivities({ ...dependencies, around: (_, call) => call() });
  return async ({ location: store }, plan, outline) => {
    const steps = new Steps(directHost(activities, width, { signal: dependencies.signal() }));
    await gatherCohorts(steps, { store, plan }, outline);
    return gatheredIn(steps);
  };
}

/** Runs an orchestration in this process: the activities are called as plain functions, once each. */
export async function runLocally<T>(
  store: Store,
  { threads, isInline, signal, onProgress }: HostOptions,
  work: (host: Host, context: Context) => Promise<T>,
): Promise<T> {
  const pool = new ThreadPool(threadCount(threads));
  const compute = isInline ? computeInline : pool.compute(() => signal);
  const gather = gatherer({ store: store.location, compute, signal: () => signal }, widthFor(pool));
  const activities = bindActivities({
    gather,
    store: store.location,
    compute,
    signal: () => signal,
    async around(name, call) {
      if (signal?.aborted && name !== 'recordFailure')
        throw new ActivityError({ type: 'Cancelled', message: new CancelledError().message });
      // Threads start while the extracts are read. A failure shows on first use.
      if (name === 'openRun') compute('warmUp').catch(() => {});
      return call();
    },
  });
  try {
    return await work(
      directHost(activities, widthFor(pool), { signal, onProgress }),
      new Context(store, compute, undefined, { gather }),
    );
  } catch (error) {
    throw error instanceof ActivityError ? await unsealFailure(error.failure, store) : error;
  } finally {
    await pool.close();
  }
}
