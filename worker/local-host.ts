import { bindActivities } from '../activities/activities.js';
import { ActivityError, unsealFailure } from '../activities/failure.js';
import { CancelledError, errorMessage } from '../lib/basics/errors.js';
import type { Store } from '../lib/store/store.js';
import { analyse } from '../workflows/analysis.js';
import type { Host, Progress } from '../workflows/host.js';
import { ThreadPool, threadCount } from './thread-pool.js';

export interface HostOptions {
  threads?: number;
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
}

/** Runs an orchestration in this process: the activities are called as plain functions, once each. */
export async function runLocally<T>(
  store: Store,
  { threads, signal, onProgress }: HostOptions,
  work: (host: Host) => Promise<T>,
): Promise<T> {
  const pool = new ThreadPool(threadCount(threads));
  const compute = pool.compute(() => signal);
  const activities = bindActivities({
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
  const host: Host = {
    activities,
    width: Math.max(4, 2 * pool.size),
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
  try {
    return await work(host);
  } catch (error) {
    throw error instanceof ActivityError ? await unsealFailure(error.failure, store) : error;
  } finally {
    await pool.close();
  }
}
