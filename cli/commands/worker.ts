import type { Command } from 'commander';
import type { ServeOptions } from '../../operations/temporal/serve.js';
import { withServingFlags } from '../flags.js';
import { interruption } from '../signals.js';

async function worker(flags: ServeOptions): Promise<void> {
  const signal = interruption();
  await (await import('../../operations/temporal/serve.js')).serveWorker({ ...flags, signal });
}

export function addWorker(program: Command): void {
  withServingFlags(program.command('worker').description('serve a Temporal cluster')).action(worker);
}
