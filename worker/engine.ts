import { InputError } from '../lib/basics/errors.js';
import type { Store } from '../lib/store/store.js';
import type { RunOptions } from '../schemas/run-options.js';
import { analyse } from '../workflows/analysis.js';
import { type BatchEntry, type BatchRequest, runBatch } from '../workflows/batch.js';
import type { AnalysisRequest, AnalysisResult } from '../workflows/host.js';
import { runLocally } from './local-host.js';
import type { WatchOptions } from './temporal-client.js';
import { isClusterNamed, type Settings, settingsFor, taskQueue } from './temporal-settings.js';
import type { WebhookOptions } from './webhook.js';

export type EngineOptions = WatchOptions & WebhookOptions & Pick<RunOptions, 'engine' | 'taskQueue'>;

/** A workflow to run, by its name in Temporal. */
export type Job = { id: string } & (
  | { type: 'analyseStudy'; request: AnalysisRequest & { runId: string } }
  | { type: 'analyseBatch'; request: BatchRequest }
);

type ResultOf<J extends Job> = J['type'] extends 'analyseStudy' ? AnalysisResult : BatchEntry[];

async function onTemporal(job: Job, store: Store, options: EngineOptions, settings?: Settings): Promise<unknown> {
  const { watch, withClient } = await import('./temporal-client.js');
  const queue = taskQueue(options.taskQueue);
  return withClient(async (client) => {
    const handle = await client.workflow.start(job.type, { workflowId: job.id, taskQueue: queue, args: [job.request] });
    return watch(client, handle, queue, store, options);
  }, settings);
}

/** A server and a worker for this job alone. */
async function onPrivateServer(job: Job, store: Store, options: EngineOptions): Promise<unknown> {
  const { startDevServer } = await import('./dev-server.js');
  const [server, { startWorker }] = await Promise.all([startDevServer(), import('./temporal-worker.js')]);
  try {
    const settings = settingsFor(server.address);
    const worker = await startWorker({
      settings,
      taskQueue: taskQueue(options.taskQueue),
      log: 'silent',
      threads: options.threads,
    });
    const result = onTemporal(job, store, options, settings);
    const serverLost = server.stopped.then(() =>
      Promise.reject(new Error('The private Temporal server stopped. Run again: finished steps are kept.')),
    );
    return await Promise.race([result, worker.stopped.then(() => result), serverLost]).finally(() => worker.stop());
  } finally {
    await server.stop();
  }
}

/** Runs a job to its end on the engine that the options and Temporal's settings choose. */
export async function runJob<J extends Job>(job: J, store: Store, options: EngineOptions): Promise<ResultOf<J>> {
  const { engine } = options;
  if (engine !== undefined && engine !== 'local' && engine !== 'temporal') {
    throw new InputError({
      where: 'engine',
      kind: 'invalid value',
      cause: `"${engine}" is not an engine.`,
      remedy: 'Use local or temporal.',
    });
  }
  const isNamed = engine !== 'local' && (await isClusterNamed());
  const result = isNamed
    ? onTemporal(job, store, options)
    : engine === 'temporal'
      ? onPrivateServer(job, store, options)
      : runLocally<unknown>(store, options, (host) =>
          job.type === 'analyseStudy' ? analyse(host, job.request) : runBatch(host, job.request),
        );
  return (await result) as ResultOf<J>;
}

/** Starts a job on the named cluster, or else on `ssc server`, and does not wait. Says whether a worker is there. */
export async function startJob(job: Job, options: EngineOptions): Promise<boolean> {
  const { hasWorkers, withClient } = await import('./temporal-client.js');
  const queue = taskQueue(options.taskQueue);
  return withClient(async (client) => {
    await client.workflow.start(job.type, { workflowId: job.id, taskQueue: queue, args: [job.request] });
    return hasWorkers(client, queue);
  });
}
