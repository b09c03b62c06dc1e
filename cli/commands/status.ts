import type { Command } from 'commander';
import type { Status } from '../../operations/temporal/control.js';
import { type CommonFlags, jsonFlag, storeFlag } from '../flags.js';
import { indent, print, printJson } from '../print.js';
import { stageOf } from '../progress.js';
import { interruption } from '../signals.js';
import { runLines } from '../summary.js';

/** As the exit status of `ssc run --strict`, and 3 for a run that has not ended. */
function exitStatusOf({ status: state, run, problem }: Status): number {
  if (state === 'running') return 3;
  if (run?.failure?.type === 'InputError') return 2;
  const isGood =
    ['completed', 'unchanged'].includes(state) && !problem && !run?.headlines.some(({ verdict }) => verdict === 'fail');
  return isGood ? 0 : 1;
}

async function status(runId: string, flags: CommonFlags & { wait?: boolean; exitCode?: boolean }): Promise<void> {
  const { finalStatus, runStatus } = await import('../../operations/temporal/control.js');
  const found = await (flags.wait ? finalStatus(runId, flags.store, interruption()) : runStatus(runId, flags.store));
  if (flags.exitCode) process.exitCode = exitStatusOf(found);
  if (flags.json) return printJson(found);
  if (found.run?.status === found.status && !found.progress) return print(runLines(found.run));
  const detail =
    found.progress === null ? 'No worker answers.' : (found.problem ?? stageOf(found.progress ?? {})?.text);
  print(`${runId}  ${found.status}`, detail && indent(detail));
}

export function addStatus(program: Command): void {
  program
    .command('status <run>')
    .description('show how a run or batch is getting on')
    .option('--wait', 'wait until it has ended')
    .option('--exit-code', 'exit with 0 for a good run, 2 for bad input, 3 while it runs, and otherwise 1')
    .addOption(storeFlag())
    .addOption(jsonFlag())
    .action(status);
}
