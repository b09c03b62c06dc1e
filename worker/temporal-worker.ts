import { setTimeout } from 'node:timers/promises';
import {
  DefaultLogger,
  type LogEntry,
  type LogLevel,
  makeTelemetryFilterString,
  NativeConnection,
  Runtime,
  Worker,
} from '@temporalio/worker';
import { together } from '../lib/basics/concurrency.js';
import { errorMessage } from '../lib/basics/errors.js';
import { mayPollRule } from '../lib/older-releases/workers.js';
import { pulseQueue } from '../schemas/builds.js';
import { identity, lookAtQueue, ownQueue } from './queues.js';
import { type ActivityOptions, workflowBundle } from './register.js';
import { runEndReporter } from './run-ends.js';
import { temporalActivities } from './temporal-activities.js';
import { DEFAULT_ADDRESS, type Settings, unreachable } from './temporal-settings.js';
import { threadCount } from './thread-pool.js';
import type { Webhook } from './webhook.js';

const LOGGED_FIELDS = [
  'workflowId',
  'workflowType',
  'activityType',
  'attempt',
  'durationMs',
  'taskQueue',
  'state',
  'address',
  'store',
  'study',
  'run',
  'status',
  'verdict',
  'alerts',
];

export interface WorkerOptions extends ActivityOptions {
  settings: Settings;
  taskQueue: string;
  /** `silent` is for a run's private worker, whose failures the run itself reports. */
  log: LogLevel | 'silent';
  webhook?: Webhook;
  /** Where to serve Prometheus metrics. */
  metrics?: string;
}

export interface RunningWorker {
  /** Settles when the worker has stopped, for whatever reason. */
  stopped: Promise<void>;
  /** Takes no more work, and gives running steps time to finish. */
  stop(): Promise<void>;
}

/** One JSON object a line. Only known fields are written, so that nothing can carry data into a log. */
function writeLine({ level, message, meta = {} }: LogEntry): void {
  const fields = Object.fromEntries(LOGGED_FIELDS.map((field) => [field, meta[field]]));
  const error = meta.error === undefined ? undefined : errorMessage(meta.error);
  process.stderr.write(`${JSON.stringify({ time: new Date().toISOString(), level, message, ...fields, error })}\n`);
}

function installRuntime({ log, metrics }: WorkerOptions): void {
  try {
    Runtime.install({
      logger: log === 'silent' ? new DefaultLogger('ERROR', () => {}) : new DefaultLogger(log, writeLine),
      telemetryOptions: {
        logging: { filter: makeTelemetryFilterString({ core: 'WARN', other: 'ERROR' }), forward: {} },
        metrics: metrics ? { prometheus: { bindAddress: metrics } } : undefined,
      },
      shutdownSignals: [],
    });
  } catch (error) {
    // A process has one runtime, and the program that calls us may have set it up already.
    if (!(error instanceof Error && error.name === 'IllegalStateError')) throw error;
  }
}

function running(worker: Worker): RunningWorker {
  const stopped = worker.run();
  return {
    stopped,
    stop() {
      if (worker.getState() === 'RUNNING') worker.shutdown();
      return stopped;
    },
  };
}

const LOOK_MS = 2000;

/** Keeps a worker on the shared queue whenever the rule allows it, until the signal. */
async function serveShared(
  start: () => Promise<RunningWorker>,
  mayServe: () => Promise<boolean>,
  signal: AbortSignal,
  onReady: () => void,
): Promise<void> {
  const { logger } = Runtime.instance();
  let worker: RunningWorker | undefined;
  let failure: { error: unknown } | undefined;
  for (let isFirst = true; !signal.aborted && !failure; isFirst = false) {
    // A server that cannot say who polls is no reason to change.
    const isWanted: boolean = await mayServe().catch(() => isFirst || worker !== undefined);
    if (isWanted && !worker) {
      worker = await start();
      worker.stopped.catch((error: unknown) => {
        failure = { error };
      });
      if (!isFirst) logger.info('Taking over from the older workers');
    } else if (!isWanted && (worker || isFirst)) {
      logger.info('Leaving new runs to the older workers until they stop');
      await worker?.stop();
      worker = undefined;
    }
    if (isFirst) onReady();
    await setTimeout(LOOK_MS, null, { signal }).catch(() => null);
  }
  await worker?.stop();
}

export async function startWorker(given: WorkerOptions): Promise<RunningWorker> {
  const { settings, taskQueue, log, store, threads } = given;
  installRuntime(given);
  const options = { address: DEFAULT_ADDRESS, ...settings.connectionOptions };
  const connection = await NativeConnection.connect(options).catch(async (error: unknown) => {
    throw await unreachable(options, error);
  });
  const isPrivate = log === 'silent';
  const host = isPrivate
    ? { isPrivate }
    : { queue: ownQueue(taskQueue), onRunEnded: await runEndReporter(given.webhook, store) };
  const common = {
    connection,
    namespace: settings.namespace,
    identity: identity(),
    activities: temporalActivities({ store, threads }, host),
    // Few enough that other workers get their share, and enough to keep the cores busy between round trips.
    maxConcurrentActivityTaskExecutions: 4 * threadCount(threads),
    // Cancellation reaches an activity with its heartbeats.
    maxHeartbeatThrottleInterval: '2 seconds',
    shutdownGraceTime: isPrivate ? 0 : '20 seconds',
  } as const;
  const startShared = async () =>
    running(
      await Worker.create({
        ...common,
        taskQueue,
        workflowBundle,
        maxCachedWorkflows: 200,
        stickyQueueScheduleToStartTimeout: '3 seconds',
      }),
    );

  const own = isPrivate
    ? await startShared()
    : running(await Worker.create({ ...common, taskQueue: ownQueue(taskQueue) }));
  const pulse = isPrivate
    ? undefined
    : running(
        await Worker.create({
          ...common,
          taskQueue: pulseQueue(ownQueue(taskQueue)),
          activities: { pulse: async () => true },
        }),
      );
  const stopping = new AbortController();
  const ready = () => Runtime.instance().logger.info('Worker ready', { address: options.address, taskQueue, store });
  const shared = isPrivate
    ? undefined
    : serveShared(
        startShared,
        mayPollRule(() => lookAtQueue(connection, settings.namespace ?? 'default', taskQueue)),
        stopping.signal,
        ready,
      );
  const windDown = () => {
    stopping.abort();
    return together([own.stop(), pulse?.stop(), shared]);
  };
  const stopped = Promise.race([own.stopped, shared ?? own.stopped])
    .finally(windDown)
    .finally(() => connection.close());
  return {
    stopped,
    stop() {
      windDown().catch(() => {});
      return stopped;
    },
  };
}
