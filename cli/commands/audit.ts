import type { Command } from 'commander';
import { plural, short } from '../../lib/basics/text.js';
import type { GarbageOptions } from '../../lib/store/garbage.js';
import type { Change } from '../../operations/results/diff.js';
import type { PastRun } from '../../operations/results/history.js';
import { runNotes } from '../../schemas/run-notes.js';
import type { Row } from '../../schemas/tables.js';
import { type CommonFlags, jsonFlag, storeFlag, threadsFlag, wholeNumber } from '../flags.js';
import { columns, effectText, indent, near, print, printJson, warn } from '../print.js';
import { interruption } from '../signals.js';
import { changeLines } from '../summary.js';

async function verify(folder: string, flags: CommonFlags): Promise<void> {
  const result = await (await import('../../operations/results/audit.js')).verifyResults(folder, {
    ...flags,
    signal: interruption(),
  });
  warn(result.notes);
  if (!result.ok) process.exitCode = 1;
  if (flags.json) printJson(result);
  else if (result.ok)
    print(
      `Verified run ${result.runId}: ${result.files} hashes match, and ${result.tables} tables recomputed from the stored inputs agree.`,
      `The store is ${result.store}`,
    );
  else
    print(
      `Run ${result.runId} does not verify:`,
      indent(result.differences.join('\n')),
      `The store is ${result.store}`,
    );
}

export function runLines(run: PastRun): string {
  const steps = run.steps ? ` (${run.steps.computed} computed, ${run.steps.reused} reused)` : '';
  const effects = run.headlines.map(
    (each) => `${each.target}: RMST difference ${effectText(each)} ${run.timeUnit}, diagnostics ${each.verdict}`,
  );
  const details = [...effects, ...runNotes(run).map((note) => `Warning: ${note}`), ...changeLines(run), run.problem]
    .filter(Boolean)
    .join('\n');
  return `${run.runId}  ${run.study}  ${run.status}${steps}${details && `\n${indent(details)}`}`;
}

async function runs(study: string | undefined, flags: CommonFlags & { limit: number }): Promise<void> {
  const past = await (await import('../../operations/results/history.js')).pastRuns(study, flags);
  warn(past.damaged.map((key) => `${key} is damaged, and is left out.`));
  if (flags.json) printJson(past.runs);
  else if (past.total === 0) print(`No runs${study ? ` of ${study}` : ''} are in the store ${past.store}.`);
  else
    print(
      past.total > past.runs.length && `The latest ${past.runs.length} of ${past.total}; see --limit.`,
      ...past.runs.map(runLines),
    );
}

async function diff(first: string, second: string, flags: CommonFlags): Promise<void> {
  const found = await (await import('../../operations/results/diff.js')).diffRuns(first, second, flags.store);
  if (flags.json) return printJson(found);
  const section = (title: string, count: number, body: string) =>
    count > 0 ? `${title}:\n${indent(body)}` : `${title}: no change`;
  const list = (title: string, lines: string[]) => section(title, lines.length, lines.join('\n'));
  const effect = ({ before, after }: Change<Row<'pooled'>>) =>
    [before, after].map((row) => (row ? effectText(row) + (row.time === null ? '' : ` at ${short(row.time)}`) : '–'));
  const weights = found.weights.map(({ target, name, before, after }) => [
    target,
    name,
    before?.weight ?? null,
    after?.weight ?? null,
  ]);
  const effects = [
    ...found.effects.map((change) => [change.target, change.name, ...effect(change)]),
    ...found.pooled.map((change) => ['(pooled)', change.name, ...effect(change)]),
  ];
  const periods = found.periods
    .filter(({ name }) => name.endsWith('rmst_difference'))
    .map(({ target, name, before, after }) => [
      target,
      name.slice(0, 10),
      ...[before, after].map((row) => (row ? effectText(row) : '–')),
    ]);
  print(
    `From ${found.runs[0]} to ${found.runs[1]}`,
    list('Inputs', found.inputs),
    list('Options', found.options),
    list('Software', found.software),
    section('Weights', weights.length, columns(['Target', 'Donor', 'Before', 'After'], weights)),
    section('Effects', effects.length, columns(['Target', 'Measure', 'Before', 'After'], effects)),
    periods.length > 0 &&
      section('RMST difference by period', periods.length, columns(['Target', 'From', 'Before', 'After'], periods)),
  );
}

async function gc(flags: CommonFlags & GarbageOptions): Promise<void> {
  const [{ Store }, { collectGarbage }, { coroner }] = await Promise.all([
    import('../../lib/store/store.js'),
    import('../../lib/store/garbage.js'),
    import('../../operations/results/liveness.js'),
  ]);
  const garbage = await collectGarbage(await Store.open(flags.store), flags, coroner());
  warn(garbage.warnings);
  const amount = `${plural(garbage.runs.length, 'run')} and ${plural(garbage.files, 'file')} (${short(garbage.bytes / 2 ** 20)} MiB)`;
  if (flags.json) printJson(garbage);
  else print(`${garbage.dryRun ? 'Would remove' : 'Removed'} ${amount}.`, ...garbage.runs.map(indent));
}

async function report(folder: string): Promise<void> {
  print(`Drew ${await (await import('../../operations/results/report.js')).redrawReport(folder)}`);
}

async function fetchResults(runId: string, flags: CommonFlags & { out?: string }): Promise<void> {
  print(`Results are in ${near(await (await import('../../operations/analyse/run.js')).fetchRun(runId, flags))}`);
}

export function addAuditCommands(program: Command): void {
  const onStore = (usage: string, description: string) =>
    program.command(usage).description(description).addOption(storeFlag());
  program.command('report <folder>').description('draw the report again from the tables').action(report);
  onStore('verify <folder>', "check a run's or a batch's results against the store, and recompute them")
    .addOption(threadsFlag())
    .addOption(jsonFlag())
    .action(verify);
  onStore('runs [study]', "list a study's history, by its name or file")
    .option('--limit <count>', 'how many', wholeNumber(1), 50)
    .addOption(jsonFlag())
    .action(runs);
  onStore('diff <a> <b>', 'show what changed between two runs or results folders').addOption(jsonFlag()).action(diff);
  onStore('fetch <run>', "write a stored run's results to a folder")
    .option('--out <folder>', 'default: results/<name>')
    .action(fetchResults);
  onStore('gc', 'free what no kept run needs')
    .option('--keep <count>', "keep only each study's latest completed runs (default: all)", wholeNumber(0))
    .option('--dry-run', 'only say what would go')
    .option('--force', 'go on although a run says that it is running')
    .addOption(jsonFlag())
    .action(gc);
}
