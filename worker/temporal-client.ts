import { setTimeout } from 'node:timers/promises';
import { Client, Connection, isGrpcServiceError, WorkflowFailedError, type WorkflowHandle } from '@temporalio/client';
import { unsealFailure } from '../activities/failure.js';
import type { Store } from '../lib/store/store.js';
import type { Progress } from '../workflows/host.js';
import { explainTemporalFailure } from '../workflows/temporal-failure.js';
import type { HostOptions } from './local-host.js';
import { lookAtQueue } from './queues.js';
import { DEFAULT_ADDRESS, loadSettings, type Settings, unreachable } from './temporal-settings.js';

const POLL_MS = 700;
const LONELY_AFTER_MS = 5000;
const OUTAGE_LIMIT_MS = 10 * 60_000;
/** gRPC's INVALID_ARGUMENT, PERMISSION_DENIED and UNAUTHENTICATED. A server that stops or starts can give any other. */
const LASTING_CODES = [3, 7, 16];

export async function withClient<T>(work: (client: Client) => Promise<T>, given?: Settings): Promise<T> {
  const { connectionOptions, namespace } = given ?? (await loadSettings());
  const options = { address: DEFAULT_ADDRESS, connectTimeout: '5 seconds' as const, ...connectionOptions };
  const connection = await Connection.connect(options).catch(async (error: unknown) => {
    throw await unreachable(options, error);
  });
  try {
    return await work(new Client({ connection, namespace }));
  } finally {
    await connection.close();
  }
}

/** Null if no worker answers in time. */
export function askProgress(client: Client, handle: WorkflowHandle): Promise<Progress | null> {
  return client.withDeadline(Date.now() + 3000, () => handle.query<Progress>('progress')).catch(() => null);
}

export async function hasWorkers(client: Client, name: string): Promise<boolean> {
  return (await lookAtQueue(client, client.options.namespace, name)).pollers.length > 0;
}

/** A run outlives a restart of the server, so waiting for it does too. */
async function resultThroughOutages<T>(handle: WorkflowHandle<() => Promise<T>>): Promise<T> {
  for (let outageStart = 0, lastFailure = 0; ; await setTimeout(1000)) {
    try {
      return await handle.result();
    } catch (error) {
      const cause = error instanceof Error ? (error.cause ?? error) : error;
      if (Date.now() - lastFailure > OUTAGE_LIMIT_MS / 5) outageStart = Date.now();
      lastFailure = Date.now();
      if (
        !isGrpcServiceError(cause) ||
        LASTING_CODES.includes(cause.code) ||
        lastFailure - outageStart > OUTAGE_LIMIT_MS
      )
        throw error;
    }
  }
}

export interface WatchOptions extends HostOptions {
  onNotice?(text: string): void;
}

/** Waits for a workflow, with its progress. It throws what the in-process host would. */
export async function watch<T>(
  client: Client,
  handle: WorkflowHandle<() => Promise<T>>,
  queue: string,
  store: Store,
  options: WatchOptions,
): Promise<T> {
  const { signal, onProgress, onNotice } = options;
  const finished = new AbortController();
  const pause = (ms: number) => setTimeout(ms, true, { signal: finished.signal }).catch(() => false);
  let cancelling: Promise<unknown> | undefined;
  const cancel = () => {
    cancelling = handle.cancel().catch(() => {});
  };
  if (signal?.aborted) cancel();
  signal?.addEventListener('abort', cancel, { signal: finished.signal });

  const relayProgress = async () => {
    while (onProgress && (await pause(POLL_MS))) {
      const progress = await askProgress(client, handle);
      if (progress && !finished.signal.aborted) onProgress(progress);
    }
  };
  const noteLoneliness = async () => {
    if ((await pause(LONELY_AFTER_MS)) && !(await hasWorkers(client, queue).catch(() => true))) {
      onNotice?.(`No worker is serving the task queue "${queue}". The run waits until you start "ssc worker".`);
    }
  };
  const watching = Promise.all([relayProgress(), noteLoneliness()]);
  try {
    return await resultThroughOutages(handle);
  } catch (error) {
    throw error instanceof WorkflowFailedError ? await unsealFailure(explainTemporalFailure(error), store) : error;
  } finally {
    finished.abort();
    // A call that the SDK retries after its connection has closed would crash the process.
    await Promise.all([watching, cancelling]);
  }
}
