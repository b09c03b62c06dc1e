import { basename } from 'node:path';
import { findRun, putRun, readRun, runKey } from '../../lib/store/runs.js';
import type { RunRecord } from '../../schemas/run.js';
import type { Context } from '../context.js';
import type { Input } from '../contract.js';
import { newRecord } from '../prepare/open-run.js';

/** Notes in the study's history that a run failed or was cancelled. The last good results stay as they are. */
export async function recordFailure(context: Context, input: Input<'recordFailure'>): Promise<null> {
  const { store } = context;
  const { study, runId, failure } = input;
  const name = 'plan' in study ? (await context.anyPlan(study.plan)).study.name : (study.name ?? basename(study.path));
  const record =
    (await readRun(store, runKey({ study: name, runId }))) ??
    (await findRun(store, runId)) ??
    newRecord(context, input, name);
  if (record.status !== 'running') return null;
  const ended: RunRecord = {
    ...record,
    status: failure.type === 'Cancelled' ? 'cancelled' : 'failed',
    finishedAt: new Date().toISOString(),
    failure,
  };
  await putRun(store, ended);
  await context.host.onRunEnded?.(ended, store);
  return null;
}
