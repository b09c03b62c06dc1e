import { setTimeout } from 'node:timers/promises';
import { type Client, WorkflowNotFoundError } from '@temporalio/client';
import { unsealFailure } from '../../activities/failure.js';
import { InputError } from '../../lib/basics/errors.js';
import { findRun } from '../../lib/store/runs.js';
import { Store } from '../../lib/store/store.js';
import { askProgress, withClient } from '../../worker/temporal-client.js';
import type { Progress } from '../../workflows/host.js';
import { explainTemporalFailure } from '../../workflows/temporal-failure.js';
import { describeRun, type PastRun } from '../results/history.js';

export interface Status {
  runId: string;
  status: string;
  progress?: Progress | null;
  problem?: string;
  /** Null for a batch, and until a worker has taken the run. */
  run: PastRun | null;
}

async function describe(client: Client, workflowId: string) {
  const handle = client.workflow.getHandle(workflowId);
  try {
    return { handle, status: (await handle.describe()).status.name.toLowerCase() };
  } catch (error) {
    if (!(error instanceof WorkflowNotFoundError)) throw error;
    const remedy =
      'Use the name that "ssc run --detach" or "ssc runs" printed, and check --store and TEMPORAL_ADDRESS.';
    throw new InputError({ where: workflowId, kind: 'unknown run', cause: 'Temporal has no such run.', remedy });
  }
}

/** The store answers for a run that has ended, and Temporal for one that has not. */
export async function runStatus(runId: string, location?: string): Promise<Status> {
  const store = await Store.open(location);
  const record = await findRun(store, runId);
  const run = record && (await describeRun(store, record));
  if (run && (run.status !== 'running' || !run.temporal || run.process))
    return { runId, status: run.status, problem: run.problem, run };
  return withClient(async (client) => {
    const { handle, status } = await describe(client, run?.temporal?.workflowId ?? runId);
    if (status === 'running') return { runId, status, progress: await askProgress(client, handle), run };
    const explain = async (error: unknown) => (await unsealFailure(explainTemporalFailure(error), store)).message;
    const failedStudies = (entries: unknown) => {
      const names = Array.isArray(entries) ? entries.filter(({ failure }) => failure).map(({ name }) => name) : [];
      return names.length > 0 ? `These studies failed: ${names.join(', ')}.` : undefined;
    };
    return { runId, status, problem: await handle.result().then(failedStudies, explain), run };
  });
}

/** The same, once the run has ended. */
export async function finalStatus(runId: string, location: string | undefined, signal: AbortSignal): Promise<Status> {
  for (;;) {
    const found = await runStatus(runId, location);
    if (found.status !== 'running' || !(await setTimeout(1000, true, { signal }).catch(() => false))) return found;
  }
}

/** Asks a run or a batch to stop. Gives the status that it had. */
export async function cancelRun(runId: string, location?: string): Promise<string> {
  const record = await findRun(await Store.open(location), runId);
  return withClient(async (client) => {
    const { handle, status } = await describe(client, record?.temporal?.workflowId ?? runId);
    if (status === 'running') await handle.cancel();
    return status;
  });
}
