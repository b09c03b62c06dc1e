import {
  DefaultLogger,
  type LogEntry,
  type LogLevel,
  makeTelemetryFilterString,
  NativeConnection,
  Runtime,
  Worker,
} from '@temporalio/worker';
import { errorMessage } from '../lib/basics/errors.js';
import { type ActivityOptions, createActivities, workflowBundle } from './register.js';
import { DEFAULT_ADDRESS, type Settings, unreachable } from './temporal-settings.js';
import { threadCount } from './thread-pool.js';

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
];

export interface WorkerOptions extends ActivityOptions {
  settings: Settings;
  taskQueue: string;
  /** `silent` is for a run's private worker, whose failures the run itself reports. */
  log: LogLevel | 'silent';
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

function installRuntime(log: WorkerOptions['log']): void {
  try {
    Runtime.install({
      logger: log === 'silent' ? new DefaultLogger('ERROR', () => {}) : new DefaultLogger(log, writeLine),
      telemetryOptions: {
        logging: { filter: makeTelemetryFilterString({ core: 'WARN', other: 'ERROR' }), forward: {} },
      },
      shutdownSignals: [],
    });
  } catch (error) {
    // A process has one runtime, and the program that calls us may have set it up already.
    if (!(error instanceof Error && error.name === 'IllegalStateError')) throw error;
  }
}

export async function startWorker({ settings, taskQueue, log, store, threads }: WorkerOptions): Promise<RunningWorker> {
  installRuntime(log);
  const options = { address: DEFAULT_ADDRESS, ...settings.connectionOptions };
  const connection = await NativeConnection.connect(options).catch((error: unknown) => {
    throw unreachable(options.address, error);
  });
  const worker = await Worker.create({
    connection,
    namespace: settings.namespace,
    taskQueue,
    workflowBundle,
    activities: createActivities({ store, threads }),
    // Few enough that other workers get their share, and enough to keep the cores busy between round trips.
    maxConcurrentActivityTaskExecutions: 4 * threadCount(threads),
    maxCachedWorkflows: 200,
    // Cancellation reaches an activity with its heartbeats.
    maxHeartbeatThrottleInterval: '2 seconds',
    stickyQueueScheduleToStartTimeout: '3 seconds',
    shutdownGraceTime: log === 'silent' ? 0 : '20 seconds',
  });
  Runtime.instance().logger.info('Worker ready', { address: options.address, taskQueue, store });
  const stopped = worker.run().finally(() => connection.close());
  return {
    stopped,
    stop() {
      if (worker.getState() === 'RUNNING') worker.shutdown();
      return stopped;
    },
  };
}
