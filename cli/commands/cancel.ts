import type { Command } from 'commander';
import { type CommonFlags, storeFlag } from '../flags.js';
import { print } from '../print.js';

async function cancel(runId: string, flags: CommonFlags): Promise<void> {
  const was = await (await import('../../operations/temporal/control.js')).cancelRun(runId, flags.store);
  print(
    was === 'running' ? `Asked ${runId} to stop. Its finished steps are kept.` : `${runId} had already ended: ${was}.`,
  );
}

export function addCancel(program: Command): void {
  program.command('cancel <run>').description('stop a run or batch').addOption(storeFlag()).action(cancel);
}
