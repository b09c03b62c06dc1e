import type { Command } from 'commander';
import type { ScheduleOptions } from '../../operations/temporal/schedules.js';
import { type CommonFlags, jsonFlag, queueFlag, storeFlag } from '../flags.js';
import { columns, near, print, printJson, warn } from '../print.js';

const schedules = () => import('../../operations/temporal/schedules.js');

async function create(studyFile: string, flags: ScheduleOptions & CommonFlags): Promise<void> {
  const made = await (await schedules()).createSchedule(studyFile, flags);
  if (!made.hasWorkers) warn(['No worker is running. Firings wait until you start "ssc worker".']);
  warn(made.warnings);
  if (flags.json) printJson(made);
  else
    print(
      `Created the schedule ${made.id}, which publishes to ${near(made.out)}.`,
      `${flags.paused ? 'It is paused, or it would next fire' : 'It next fires'} at ${made.firings.join(', ')}.`,
    );
}

async function list(flags: CommonFlags): Promise<void> {
  const all = await (await schedules()).listSchedules();
  const rows = all.map(({ id, study, when, paused, last, outcome, next }) => [
    id,
    study,
    when,
    last ?? 'never',
    outcome ?? '',
    paused ? 'paused' : next,
  ]);
  warn(
    all
      .filter(({ hasWorkers }) => !hasWorkers)
      .map(({ id }) => `No worker is serving ${id}. Its firings wait until you start "ssc worker".`),
  );
  if (flags.json) printJson(all);
  else
    print(
      all.length > 0
        ? columns(['Schedule', 'Study', 'When', 'Last', 'Outcome', 'Next'], rows)
        : 'There are no schedules.',
      ...all.flatMap(({ id, notes }) => notes.map((note) => `${id}: ${note}`)),
    );
}

export function addSchedule(program: Command): void {
  const schedule = program.command('schedule').description('create, list, trigger, pause, resume or delete schedules');
  schedule
    .command('create <study>')
    .description('run a study again whenever the time comes')
    .option('--cron <expression>', 'as in "0 6 * * MON"')
    .option('--every <interval>', 'as in 30m, 12h or 7d')
    .option('--time-zone <name>', 'for --cron', 'UTC')
    .option('--id <name>', "default: the study's name")
    .option('--paused', 'do not fire until it is resumed or triggered')
    .option('--strict', 'keep the last good results when a diagnostic fails')
    .option('--out <folder>', 'default: results/<name>')
    .addOption(storeFlag())
    .addOption(queueFlag())
    .addOption(jsonFlag())
    .action(create);
  schedule.command('list').description('list the schedules').addOption(jsonFlag()).action(list);
  const actions = [
    ['trigger', 'fire it now', 'Triggered'],
    ['pause', 'stop it firing', 'Paused'],
    ['resume', 'let it fire again', 'Resumed'],
    ['delete', 'remove it; its runs and results stay', 'Deleted'],
  ] as const;
  for (const [action, description, done] of actions) {
    schedule
      .command(`${action} <id>`)
      .description(description)
      .action(async (id: string) => {
        await (await schedules()).steerSchedule(id, action);
        print(`${done} ${id}.`);
      });
  }
}
