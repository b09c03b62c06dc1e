import { InvalidArgumentError, Option } from 'commander';

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(
      `Give a whole number from ${least}${most < Number.MAX_SAFE_INTEGER ? ` to ${most}` : ''}.`,
    );
  };
}

export function positiveNumber(text: string): number {
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError('Give a number above 0.');
}

export const storeFlag = () =>
  new Option('--store <location>', 'a folder or s3://BUCKET/PREFIX (default: $SSC_STORE, else .ssc/store)');
export const jsonFlag = () => new Option('--json', 'print JSON for programs');
export const threadsFlag = () =>
  new Option('--threads <count>', 'threads for the numerics (default: one a core)').argParser(wholeNumber(1, 256));
export const queueFlag = () =>
  new Option('--task-queue <name>', "Temporal's task queue (default: $TEMPORAL_TASK_QUEUE, else ssc)");

export interface CommonFlags {
  store?: string;
  json?: boolean;
  threads?: number;
  taskQueue?: string;
}

/** Aborts at the first Ctrl-C or SIGTERM, so that work can wind down. A second one ends the process. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM']) {
    process.on(name, () => (controller.signal.aborted ? process.exit(1) : controller.abort()));
  }
  return controller.signal;
}
