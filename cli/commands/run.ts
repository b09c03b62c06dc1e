import { join } from 'node:path';
import { type Command, Option } from 'commander';
import type { Detached } from '../../operations/analyse/run.js';
import { type CommonFlags, jsonFlag, queueFlag, storeFlag, threadsFlag, webhookFlags, wholeNumber } from '../flags.js';
import { expandGlobs } from '../globs.js';
import { columns, effectText, indent, near, notify, print, printJson, warn } from '../print.js';
import { progressLine } from '../progress.js';
import { interruption } from '../signals.js';
import { SUMMARY_TABLES, summaryLines } from '../summary.js';

interface RunFlags extends CommonFlags {
  out?: string;
  engine?: 'local' | 'temporal';
  strict?: boolean;
  detach?: boolean;
}

function withRunFlags(command: Command): Command {
  for (const flag of webhookFlags()) command.addOption(flag.conflicts('detach'));
  return command
    .addOption(storeFlag())
    .addOption(
      new Option('--engine <name>', 'default: temporal if its settings name a cluster, else local').choices([
        'local',
        'temporal',
      ]),
    )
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

function printDetached(started: Detached, json?: boolean): void {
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
async function watched<T>(
  work: (hooks: { signal: AbortSignal; onNotice: typeof notify } & ReturnType<typeof progressLine>) => Promise<T>,
): Promise<T> {
  const progress = progressLine();
  return work({ ...progress, signal: interruption(), onNotice: notify }).finally(progress.clear);
}

function enforce(flags: RunFlags, verdicts: string[]): void {
  if (!flags.strict || !verdicts.includes('fail')) return;
  notify('A diagnostic failed, and --strict is set. The results were published.');
  process.exitCode = 1;
}

async function run(studyFile: string, flags: RunFlags): Promise<void> {
  const { detachStudy, runStudy } = await import('../../operations/analyse/run.js');
  if (flags.detach) return printDetached(await detachStudy(studyFile, flags), flags.json);
  const result = await watched((hooks) => runStudy(studyFile, { ...flags, ...hooks }));
  warn(result.warnings);
  if (flags.json) printJson(result);
  else
    print(
      ...summaryLines(
        result,
        await (await import('../../operations/results/results.js')).findResults(
          result.runId,
          result.store,
          SUMMARY_TABLES,
        ),
      ),
    );
  enforce(flags, [result.verdict]);
}

async function batch(patterns: string[], flags: RunFlags & { concurrency: number }): Promise<void> {
  const studyFiles = await expandGlobs(patterns);
  const { detachStudies, runStudies } = await import('../../operations/analyse/batch.js');
  if (flags.detach) return printDetached(await detachStudies(studyFiles, flags), flags.json);
  const { runId, out, rows, failures } = await watched((hooks) => runStudies(studyFiles, { ...flags, ...hooks }));
  for (const { study, error } of failures) notify(`${study} failed:\n${indent(error.message)}`);
  warn([
    ...new Set(
      rows.filter((row) => row.status === 'completed' && row.problem).map((row) => `${row.study}: ${row.problem}`),
    ),
  ]);
  const lines = rows.map((row) => [
    row.study,
    row.status,
    row.target,
    effectText(row),
    row.time,
    row.time_unit,
    row.verdict,
  ]);
  if (flags.json) printJson({ runId, out, studies: rows });
  else
    print(
      columns(['Study', 'Status', 'Target', 'RMST difference', 'Up to', '', 'Diagnostics'], lines),
      '',
      `Open ${near(join(out, 'index.html'))}`,
    );
  if (failures.length > 0) process.exitCode = failures.every(({ error }) => error.name === 'InputError') ? 2 : 1;
  else
    enforce(
      flags,
      rows.map(({ verdict }) => verdict),
    );
}

export function addRunCommands(program: Command): void {
  withRunFlags(
    program
      .command('run')
      .description('run a study')
      .argument('<study>', 'a YAML or JSON study file')
      .option('--out <folder>', 'default: results/<name>'),
  ).action(run);
  withRunFlags(
    program
      .command('batch')
      .description('run many studies, each into <out>/<name>')
      .argument('<studies...>')
      .option('--out <folder>', 'default: results')
      .option('--concurrency <count>', 'studies under way at once', wholeNumber(1, 100), 4),
  ).action(batch);
}
