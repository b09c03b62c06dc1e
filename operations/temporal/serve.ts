import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { storeLocation } from '../../lib/store/store.js';
import { startDevServer } from '../../worker/dev-server.js';
import { loadSettings, type Settings, settingsFor, taskQueue } from '../../worker/temporal-settings.js';
import { startWorker } from '../../worker/temporal-worker.js';
import { type WebhookOptions, webhookOf } from '../../worker/webhook.js';

export interface ServeOptions extends WebhookOptions {
  metrics?: string;
  store?: string;
  threads?: number;
  taskQueue?: string;
  logLevel: 'debug' | 'info' | 'warn' | 'error';
  signal: AbortSignal;
}

/** Serves until the signal, then lets running steps finish. */
export async function serveWorker(options: ServeOptions, settings?: Settings): Promise<void> {
  const { signal, threads, logLevel } = options;
  const given = options.store ?? (process.env.SSC_STORE || undefined);
  const worker = await startWorker({
    settings: settings ?? (await loadSettings()),
    taskQueue: taskQueue(options.taskQueue),
    log: ({ debug: 'DEBUG', info: 'INFO', warn: 'WARN', error: 'ERROR' } as const)[logLevel],
    store: given && storeLocation(given),
    threads,
    webhook: webhookOf(options),
    metrics: options.metrics,
  });
  await Promise.race([worker.stopped, signal.aborted || once(signal, 'abort')]);
  await worker.stop();
}

/** A local Temporal server that remembers its schedules and histories, with its UI and a worker. */
export async function serveAll(
  options: ServeOptions & { port: number; uiPort?: number; db: string },
  onReady: (address: string, ui: string) => void,
): Promise<void> {
  const { port, uiPort = port + 1000 } = options;
  const database = resolve(options.db);
  mkdirSync(dirname(database), { recursive: true, mode: 0o700 });
  const server = await startDevServer({ port, uiPort, database });
  try {
    onReady(server.address, `http://127.0.0.1:${uiPort}`);
    const serverLost = server.stopped.then(() => Promise.reject(new Error('The Temporal server stopped.')));
    await Promise.race([serveWorker(options, settingsFor(server.address)), serverLost]);
  } finally {
    await server.stop();
  }
}
