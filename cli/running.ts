import { type Command, Option } from 'commander';
import type { Detached } from '../operations/analyse/run.js';
import type { RunResult } from '../schemas/run-options.js';
import { type CommonFlags, engineFlag, jsonFlag, queueFlag, storeFlag, threadsFlag, webhookFlags } from './flags.js';
import { near, notify, print, printJson, warn } from './print.js';
import { progressLine } from './progress.js';
import { interruption } from './signals.js';
import { SUMMARY_TABLES, summaryLines } from './summary.js';

export interface RunFlags extends CommonFlags {
  out?: string;
  engine?: 'local' | 'temporal';
  strict?: boolean;
  detach?: boolean;
}

export function withRunFlags(command: Command): Command {
  for (const flag of webhookFlags()) command.addOption(flag.conflicts('detach'));
  return command
    .addOption(storeFlag())
    .addOption(engineFlag())
    .option('--strict', 'exit with status 1 if a diagnostic fails')
    .addOption(new Option('--detach', 'start it on Temporal, and do not wait').conflicts('strict'))
    .addOption(threadsFlag())
    .addOption(queueFlag())
    .addOption(jsonFlag())
    .hook('preAction', () => {
      const { detach, engine } = command.opts<RunFlags>();
      if (detach && engine === 'local')
        command.error('error: --detach needs Temporal, so it cannot be used with --engine local');
    });
}

export function printDetached(started: Detached, json?: boolean): void {
  const { runId, out, hasWorkers } = started;
  if (!hasWorkers) warn(['No worker is running. It waits until you start "ssc worker".']);
  if (json) printJson(started);
  else
    print(
      `Started ${runId}`,
      `Follow it with:  ssc status ${runId}`,
      out ? `Results will be in ${near(out)}` : 'Get the results with "ssc fetch".',
    );
}

/** Runs with live progress, and winds down on Ctrl-C. */
export async function watched<T>(
  work: (hooks: { signal: AbortSignal; onNotice: typeof notify } & ReturnType<typeof progressLine>) => Promise<T>,
): Promise<T> {
  const progress = progressLine();
  return work({ ...progress, signal: interruption(), onNotice: notify }).finally(progress.clear);
}

export function enforce(flags: RunFlags, verdicts: string[]): void {
  if (!flags.strict || !verdicts.includes('fail')) return;
  notify('A diagnostic failed, and --strict is set. The results were published.');
  process.exitCode = 1;
}

/** Says how a run ended, and sets the exit status. */
export async function printRun(result: RunResult, flags: RunFlags): Promise<void> {
  warn(result.warnings);
  if (flags.json) printJson(result);
  else {
    const { findResults } = await import('../operations/results/results.js');
    print(...summaryLines(result, await findResults(result.runId, result.store, SUMMARY_TABLES)));
  }
  enforce(flags, [result.verdict]);
}
