import { resolve } from 'node:path';
import {
  type Client,
  isGrpcServiceError,
  ScheduleAlreadyRunning,
  type ScheduleDescription,
  ScheduleNotFoundError,
} from '@temporalio/client';
import { readStudy } from '../../activities/prepare/staging/read-study.js';
import { errorMessage } from '../../lib/basics/errors.js';
import { listRuns } from '../../lib/store/runs.js';
import { Store, storeLocation } from '../../lib/store/store.js';
import { runNotes } from '../../schemas/run-notes.js';
import type { RunOptions } from '../../schemas/run-options.js';
import { worst } from '../../schemas/tables.js';
import { hasWorkers, withClient } from '../../worker/temporal-client.js';
import { taskQueue } from '../../worker/temporal-settings.js';
import type { AnalysisRequest } from '../../workflows/host.js';
import { defaultOut } from '../analyse/run.js';
import { describeRun } from '../results/history.js';
import { firingsOf, refuseSchedule, type When } from './firings.js';

const WORKFLOW = 'analyseStudy';
const INVALID_ARGUMENT = 3;

export interface ScheduleOptions extends Pick<RunOptions, 'out' | 'store' | 'taskQueue'>, When {
  id?: string;
  paused?: boolean;
  strict?: boolean;
}

export interface Schedule {
  id: string;
  study: string;
  when: string;
  paused: boolean;
  next: string | null;
  last: string | null;
  /** How its last firing ended, or `running`, with whatever must be said of it. */
  outcome: string | null;
  notes: string[];
  hasWorkers: boolean;
}

/** Every firing reads the study file and resolves its globs afresh, on the worker. */
export async function createSchedule(studyFile: string, options: ScheduleOptions) {
  const { name } = readStudy(studyFile).study;
  const { id = name } = options;
  const { spec, warnings } = firingsOf(options);
  const out = resolve(options.out ?? defaultOut(name));
  const request: AnalysisRequest = {
    study: { path: resolve(studyFile), name },
    out,
    store: storeLocation(options.store),
    scheduled: true,
    strict: options.strict,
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
      const firings = (await handle.describe()).info.nextActionTimes.slice(0, 3).map((time) => time.toISOString());
      if (firings.length === 0) {
        await handle.delete();
        refuseSchedule('--cron', `"${options.cron}" never fires.`, 'Check that the day exists in that month and year.');
      }
      return { id, out, next: firings[0], firings, warnings, hasWorkers: await hasWorkers(client, queue) };
    } catch (error) {
      if (error instanceof ScheduleAlreadyRunning)
        refuseSchedule(id, 'this schedule already exists.', 'Delete it first, or choose another --id.');
      const cause = error instanceof Error ? (error.cause ?? error) : error;
      if (!(error instanceof TypeError || (isGrpcServiceError(cause) && cause.code === INVALID_ARGUMENT))) throw error;
      return refuseSchedule(
        '--cron',
        `${errorMessage(cause)}.`,
        'Give minute, hour, day, month and weekday, as in "0 6 * * MON".',
      );
    }
  });
}

/** The store knows most about a firing. Where it is out of reach, Temporal knows how the workflow ended. */
async function lastOutcome(
  client: Client,
  { action, info }: ScheduleDescription,
): Promise<Pick<Schedule, 'outcome' | 'notes'>> {
  const workflow = info.recentActions.at(-1)?.action.workflow;
  if (!workflow) return { outcome: null, notes: [] };
  const [{ store: location, study }] = action.args as [AnalysisRequest];
  const recorded = async () => {
    const store = await Store.open(location);
    const { runs } = await listRuns(store, 'name' in study ? study.name : undefined);
    const run = runs.findLast(({ temporal }) => temporal?.runId === workflow.firstExecutionRunId);
    return run && describeRun(store, run);
  };
  const run = await recorded().catch(() => undefined);
  if (!run) {
    const described = await client.workflow
      .getHandle(workflow.workflowId)
      .describe()
      .catch(() => null);
    return { outcome: described?.status.name.toLowerCase() ?? 'unknown', notes: [] };
  }
  const verdicts =
    run.headlines.length > 0 ? [`Diagnostics: ${worst(run.headlines.map(({ verdict }) => verdict))}.`] : [];
  return {
    outcome: run.withheld ? 'withheld' : run.status,
    notes: [...verdicts, ...runNotes(run), ...(run.failure ? [run.failure.message] : [])],
  };
}

async function describeSchedule(client: Client, id: string): Promise<Schedule[]> {
  try {
    const description = await client.schedule.getHandle(id).describe();
    const { action, memo, state, info } = description;
    if (action.workflowType !== WORKFLOW) return [];
    const next = info.nextActionTimes.at(0)?.toISOString() ?? null;
    const last = info.recentActions.at(-1)?.takenAt.toISOString() ?? null;
    const schedule = {
      id,
      study: String(memo?.study ?? ''),
      when: String(memo?.when ?? ''),
      paused: state.paused,
      next,
      last,
    };
    return [
      {
        ...schedule,
        ...(await lastOutcome(client, description)),
        hasWorkers: await hasWorkers(client, action.taskQueue),
      },
    ];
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
      refuseSchedule(id, 'there is no such schedule.', 'See "ssc schedule list".');
    const handle = client.schedule.getHandle(id);
    if (action === 'trigger') await handle.trigger('BUFFER_ONE');
    else await handle[action === 'resume' ? 'unpause' : action]();
  });
}
