import type { Command } from 'commander';
import type { ServeOptions } from '../../operations/temporal/serve.js';
import { wholeNumber, withServingFlags } from '../flags.js';
import { print } from '../print.js';
import { interruption } from '../signals.js';

async function server(flags: ServeOptions & { port: number; uiPort?: number; db: string }): Promise<void> {
  const signal = interruption();
  await (await import('../../operations/temporal/serve.js')).serveAll({ ...flags, signal }, (address, ui) =>
    print(
      `Temporal is at ${address}, and its UI at ${ui}. Ctrl-C stops it.`,
      `To run studies on it:  export TEMPORAL_ADDRESS=${address}`,
    ),
  );
}

export function addServer(program: Command): void {
  withServingFlags(program.command('server').description('start a persistent local Temporal, its UI and a worker'))
    .option('--port <port>', 'on 127.0.0.1', wholeNumber(1, 64535), 7233)
    .option('--ui-port <port>', 'default: the port plus 1000', wholeNumber(1, 65535))
    .option('--db <file>', 'where schedules and histories are kept', '.ssc/temporal.db')
    .action(server);
}
