import { type Command, Option } from 'commander';
import type { Status } from '../../operations/temporal/control.js';
import type { ScheduleOptions } from '../../operations/temporal/schedules.js';
import type { ServeOptions } from '../../operations/temporal/serve.js';
import {
  type CommonFlags,
  jsonFlag,
  listenAddress,
  queueFlag,
  storeFlag,
  threadsFlag,
  webhookFlags,
  wholeNumber,
} from '../flags.js';
import { columns, indent, near, print, printJson, warn } from '../print.js';
import { stageOf } from '../progress.js';
import { interruption } from '../signals.js';
import { runLines } from './audit.js';

const schedules = () => import('../../operations/temporal/schedules.js');

async function worker(flags: ServeOptions): Promise<void> {
  const signal = interruption();
  await (await import('../../operations/temporal/serve.js')).serveWorker({ ...flags, signal });
}

async function server(flags: ServeOptions & { port: number; uiPort?: number; db: string }): Promise<void> {
  const signal = interruption();
  await (await import('../../operations/temporal/serve.js')).serveAll({ ...flags, signal }, (address, ui) =>
    print(
      `Temporal is at ${address}, and its UI at ${ui}. Ctrl-C stops it.`,
      `To run studies on it:  export TEMPORAL_ADDRESS=${address}`,
    ),
  );
}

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

async function cancel(runId: string, flags: CommonFlags): Promise<void> {
  const was = await (await import('../../operations/temporal/control.js')).cancelRun(runId, flags.store);
  print(
    was === 'running' ? `Asked ${runId} to stop. Its finished steps are kept.` : `${runId} had already ended: ${was}.`,
  );
}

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

function addScheduleCommands(schedule: Command): void {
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

export function addTemporalCommands(program: Command): void {
  const serving = (name: string, description: string) =>
    webhookFlags()
      .reduce((command, flag) => command.addOption(flag), program.command(name))
      .description(description)
      .option(
        '--store <location>',
        'use this store for every run (default: $SSC_STORE, else the one that each run names)',
      )
      .addOption(threadsFlag())
      .addOption(queueFlag())
      .option('--metrics <address>', 'serve Prometheus metrics there, as in 127.0.0.1:9464', listenAddress)
      .addOption(new Option('--log-level <level>').choices(['debug', 'info', 'warn', 'error']).default('info'));
  serving('server', 'start a persistent local Temporal, its UI and a worker')
    .option('--port <port>', 'on 127.0.0.1', wholeNumber(1, 64535), 7233)
    .option('--ui-port <port>', 'default: the port plus 1000', wholeNumber(1, 65535))
    .option('--db <file>', 'where schedules and histories are kept', '.ssc/temporal.db')
    .action(server);
  serving('worker', 'serve a Temporal cluster').action(worker);
  addScheduleCommands(
    program.command('schedule').description('create, list, trigger, pause, resume or delete schedules'),
  );
  program
    .command('status <run>')
    .description('show how a run or batch is getting on')
    .option('--wait', 'wait until it has ended')
    .option('--exit-code', 'exit with 0 for a good run, 2 for bad input, 3 while it runs, and otherwise 1')
    .addOption(storeFlag())
    .addOption(jsonFlag())
    .action(status);
  program.command('cancel <run>').description('stop a run or batch').addOption(storeFlag()).action(cancel);
}
