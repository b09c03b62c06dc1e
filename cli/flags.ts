import { isIP } from 'node:net';
import type { Command } from 'commander';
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

export const webhookFlags = () => [
  new Option(
    '--webhook <url>',
    'hears of a failure, a changed verdict, lost data or an effect that moved (default: $SSC_WEBHOOK)',
  ),
  new Option(
    '--webhook-threshold <time>',
    "how far an effect must move, in the study's time unit (default: half of its last interval)",
  ).argParser(positiveNumber),
  new Option('--webhook-success', 'it also hears of every good run (default: $SSC_WEBHOOK_SUCCESS)'),
];

/** A bare port is on 127.0.0.1. */
function listenAddress(text: string): string {
  const [, host = '127.0.0.1', port] = /^(?:(.+)?:)?(\d{1,5})$/.exec(text.replace(/^localhost:/, '')) ?? [];
  if (isIP(host.replace(/^\[|\]$/g, '')) && Number(port) > 0 && Number(port) < 65536) return `${host}:${port}`;
  throw new InvalidArgumentError('Give an IP address and a port, as in 127.0.0.1:9464.');
}

/** For a command that starts a worker. */
export function withServingFlags(command: Command): Command {
  for (const flag of webhookFlags()) command.addOption(flag);
  return command
    .option(
      '--store <location>',
      'use this store for every run (default: $SSC_STORE, else the one that each run names)',
    )
    .addOption(threadsFlag())
    .addOption(queueFlag())
    .option('--metrics <address>', 'serve Prometheus metrics there, as in 127.0.0.1:9464', listenAddress)
    .addOption(new Option('--log-level <level>').choices(['debug', 'info', 'warn', 'error']).default('info'));
}

export const engineFlag = () =>
  new Option('--engine <name>', 'default: temporal if its settings name a cluster, else local').choices([
    'local',
    'temporal',
  ]);
