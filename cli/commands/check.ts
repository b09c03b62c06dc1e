import type { Command } from 'commander';
import { type CommonFlags, jsonFlag } from '../flags.js';
import { columns, print, printJson, warn } from '../print.js';
import { interruption } from '../signals.js';

async function check(studyFile: string, { json }: CommonFlags): Promise<void> {
  const result = await (await import('../../operations/prepare/check.js')).checkStudy(studyFile, {
    signal: interruption(),
  });
  warn(result.warnings);
  if (json) return printJson(result);
  const cohorts = result.cohorts.map((row) => [
    row.unit,
    row.period,
    row.cohort,
    row.patients,
    row.events,
    row.medianTime,
    row.longestTime,
  ]);
  const span = (starts: string[]) =>
    starts.length > 1 ? `${starts.length}: ${starts[0]} … ${starts.at(-1)}` : (starts[0] ?? 'none');
  const comparisons = result.comparisons.map(({ target, before, after, donors }) => [
    target,
    span(before),
    span(after),
    donors.length,
  ]);
  const sources = result.attrition.map((row) => [row.source, row.reason, row.rows, row.events]);
  print(
    columns(
      ['Unit', 'Period', 'Cohort', 'Patients', 'Events', `Median follow-up (${result.timeUnit})`, 'Longest'],
      cohorts,
    ),
    '',
    ...(result.comparisons.length > 0
      ? [columns(['Target', 'Periods before', 'Periods after', 'Donors'], comparisons), '']
      : []),
    columns(['Source', 'Outcome', 'Rows', 'Events'], sources),
    '',
    `${result.study} is ready to run.`,
  );
}

export function addCheck(program: Command): void {
  program
    .command('check')
    .description('read and validate a study without analysing it')
    .argument('<study>')
    .addOption(jsonFlag())
    .action(check);
}
