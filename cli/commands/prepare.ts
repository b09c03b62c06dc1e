import type { Command } from 'commander';
import { plural, short } from '../../lib/basics/text.js';
import type { SimulateOptions } from '../../operations/prepare/simulate.js';
import { type CommonFlags, jsonFlag, positiveNumber, threadsFlag, wholeNumber } from '../flags.js';
import { expandGlobs } from '../globs.js';
import { columns, effectText, indent, print, printJson, warn } from '../print.js';
import { interruption } from '../signals.js';

async function init(files: string[], { out }: { out: string }): Promise<void> {
  const open = await (await import('../../operations/prepare/init.js')).initStudy(await expandGlobs(files), out);
  print(`Wrote ${out}, with ${plural(open, 'line')} for you to decide. Then run:  ssc check ${out}`);
}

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

async function placebo(studyFile: string, { json, threads }: CommonFlags): Promise<void> {
  const { runPlaceboStudies } = await import('../../operations/prepare/placebo.js');
  const result = await runPlaceboStudies(studyFile, { threads, signal: interruption() });
  warn(result.warnings);
  if (json) return printJson(result);
  for (const {
    target,
    movedTo,
    placebos,
    falseAlarms,
    falseAlarmRate,
    detectableHazardRatio: ratio,
  } of result.targets) {
    const rows = placebos.map((each) => [each.unit, effectText(each), each.falseAlarm ? 'false alarm' : '']);
    print(
      `${target}: each donor in turn as the target, where the true effect is zero`,
      movedTo && `No data reach its change yet, so the change was moved back to ${movedTo}.`,
      indent(columns(['Donor', `RMST difference (${result.timeUnit})`, ''], rows)),
      `False alarms: ${falseAlarms} of ${placebos.length} (${short(100 * falseAlarmRate)}%). About ${short(100 - 100 * result.level)}% are to be expected.`,
      ratio === null
        ? 'This study would detect no hazard ratio 80% of the time. It needs more events, or more donors.'
        : `This study detects a hazard ratio of ${ratio.toFixed(2)}, or a stronger one, 80% of the time.`,
      '',
    );
  }
}

async function simulate(flags: SimulateOptions & CommonFlags & { list?: boolean }): Promise<void> {
  const { DESIGN_DESCRIPTIONS, writeSimulation } = await import('../../operations/prepare/simulate.js');
  if (flags.list) return print(columns(['Design', 'What it is'], DESIGN_DESCRIPTIONS));
  const truth = writeSimulation(flags);
  if (flags.json) return printJson(truth);
  print(
    `Wrote simulated data to ${flags.out}. The true RMST difference to ${truth.horizon} ${truth.timeUnit} is ${short(truth.rmstDifference)}.`,
    `Analyse it with:  ssc run ${truth.study}`,
  );
}

export function addPrepareCommands(program: Command): void {
  program
    .command('init')
    .description('write a study file for some extracts')
    .argument('<files...>')
    .option('--out <file>', 'where to write it', 'study.yaml')
    .action(init);
  program
    .command('check')
    .description('read and validate a study without analysing it')
    .argument('<study>')
    .addOption(jsonFlag())
    .action(check);
  program
    .command('placebo')
    .description('try each donor as the target, and find the smallest effect that the study can detect')
    .argument('<study>')
    .addOption(threadsFlag())
    .addOption(jsonFlag())
    .action(placebo);
  program
    .command('simulate')
    .description('write simulated extracts, a study file and the true curves')
    .option('--design <name>', 'see --list', 'uneven')
    .option('--list', 'list the designs')
    .option('--out <folder>', 'a new folder', 'simulated')
    .option('--units <count>', "default: the design's", wholeNumber(3))
    .option('--patients <count>', "for each unit and period (default: the design's)", wholeNumber(2))
    .option('--years <count>', "for a registry (default: the design's)", wholeNumber(2, 100))
    .option('--holdout <count>', "the target's patients who stay on control", wholeNumber(0, 1e6), 0)
    .option('--hazard-ratio <ratio>', "the treatment's effect", positiveNumber, 1)
    .option('--days', 'write whole days, not exact months')
    .option('--seed <number>', 'the same seed gives the same files', wholeNumber(0), 1)
    .addOption(jsonFlag())
    .action(simulate);
}
