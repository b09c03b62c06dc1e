import { resolve } from 'node:path';
import {
  type Client,
  isGrpcServiceError,
  ScheduleAlreadyRunning,
  ScheduleNotFoundError,
  type ScheduleSpec,
} from '@temporalio/client';
import { readStudy } from '../activities/staging/stage-study.js';
import { errorMessage, InputError } from '../lib/basics/errors.js';
import { storeLocation } from '../lib/store/store.js';
import type { RunOptions } from '../schemas/run-options.js';
import { hasWorkers, withClient } from '../worker/temporal-client.js';
import { taskQueue } from '../worker/temporal-settings.js';
import type { AnalysisRequest } from '../workflows/host.js';
import { defaultOut } from './run.js';

const WORKFLOW = 'analyseStudy';
const INVALID_ARGUMENT = 3;
const MILLISECONDS: Record<string, number> = { s: 1e3, m: 6e4, h: 36e5, d: 864e5, w: 6048e5 };

export interface ScheduleOptions extends Pick<RunOptions, 'out' | 'store' | 'taskQueue'> {
  id?: string;
  cron?: string;
  every?: string;
  timeZone: string;
  paused?: boolean;
}

export interface Schedule {
  id: string;
  study: string;
  when: string;
  paused: boolean;
  next: string | null;
  last: string | null;
}

function refuse(where: string, cause: string, remedy: string): never {
  throw new InputError({ where, kind: 'bad schedule', cause, remedy });
}

function specOf({ cron, every, timeZone }: ScheduleOptions): ScheduleSpec {
  if ((cron === undefined) === (every === undefined))
    refuse('schedule', 'it needs one of --cron and --every.', 'For example: --cron "0 6 * * MON" or --every 12h');
  try {
    Intl.DateTimeFormat('en', { timeZone });
  } catch {
    refuse('--time-zone', `"${timeZone}" is not a time zone.`, 'Use a name such as Europe/Paris.');
  }
  if (cron !== undefined) return { cronExpressions: [cron], timezone: timeZone };
  const [, count, unit] = /^([1-9]\d*) ?(s|m|h|d|w)(?:ec|econd|in|inute|our|ay|eek)?s?$/.exec(every ?? '') ?? [];
  if (!count || /ms$/.test(every ?? ''))
    refuse('--every', `"${every}" is not an interval.`, 'Write a whole number and s, m, h, d or w, as in 12h.');
  return { intervals: [{ every: Number(count) * MILLISECONDS[unit] }], timezone: timeZone };
}

/** Every firing reads the study file and resolves its globs afresh, on the worker. */
export async function createSchedule(studyFile: string, options: ScheduleOptions) {
  const { name } = readStudy(studyFile).study;
  const { id = name } = options;
  const spec = specOf(options);
  const out = resolve(options.out ?? defaultOut(name));
  const request: AnalysisRequest = {
    study: { path: resolve(studyFile), name },
    out,
    store: storeLocation(options.store),
    scheduled: true,
  };
  const queue = taskQueue(options.taskQueue);
  return withClient(async (client) => {
    try {
      const handle = await client.schedule.create({
        scheduleId: id,
        spec,
        action: { type: 'startWorkflow', workflowType: WORKFLOW, workflowId: id, taskQueue: queue, args: [request] },
        // Files that arrive during a run get one more run after it, and a bad file never pauses the schedule.
        policies: { overlap: 'BUFFER_ONE', catchupWindow: '1 day', pauseOnFailure: false },
        state: { paused: options.paused },
        memo: { study: name, when: options.cron ? `${options.cron} (${options.timeZone})` : `every ${options.every}` },
      });
      const next = (await handle.describe()).info.nextActionTimes[0]?.toISOString() ?? null;
      return { id, out, next, hasWorkers: await hasWorkers(client, queue) };
    } catch (error) {
      if (error instanceof ScheduleAlreadyRunning)
        refuse(id, 'this schedule already exists.', 'Delete it first, or choose another --id.');
      const cause = error instanceof Error ? (error.cause ?? error) : error;
      if (!(error instanceof TypeError || (isGrpcServiceError(cause) && cause.code === INVALID_ARGUMENT))) throw error;
      return refuse(
        '--cron',
        `${errorMessage(cause)}.`,
        'Give minute, hour, day, month and weekday, as in "0 6 * * MON".',
      );
    }
  });
}

async function describeSchedule(client: Client, id: string): Promise<Schedule[]> {
  try {
    const { action, memo, state, info } = await client.schedule.getHandle(id).describe();
    const [next, last] = [info.nextActionTimes[0], info.recentActions.at(-1)?.takenAt].map(
      (time) => time?.toISOString() ?? null,
    );
    const schedule = {
      id,
      study: String(memo?.study ?? ''),
      when: String(memo?.when ?? ''),
      paused: state.paused,
      next,
      last,
    };
    return action.workflowType === WORKFLOW ? [schedule] : [];
  } catch (error) {
    if (error instanceof ScheduleNotFoundError) return [];
    throw error;
  }
}

/** Our schedules only. Temporal's listing lags, so each is looked up for its present state. */
export function listSchedules(): Promise<Schedule[]> {
  return withClient(async (client) => {
    const schedules: Schedule[] = [];
    for await (const { scheduleId } of client.schedule.list())
      schedules.push(...(await describeSchedule(client, scheduleId)));
    return schedules;
  });
}

export function steerSchedule(id: string, action: 'trigger' | 'pause' | 'resume' | 'delete'): Promise<void> {
  return withClient(async (client) => {
    if ((await describeSchedule(client, id)).length === 0)
      refuse(id, 'there is no such schedule.', 'See "ssc schedule list".');
    const handle = client.schedule.getHandle(id);
    if (action === 'trigger') await handle.trigger('BUFFER_ONE');
    else await handle[action === 'resume' ? 'unpause' : action]();
  });
}
