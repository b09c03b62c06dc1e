import { randomUUID } from 'node:crypto';
import { join, resolve } from 'node:path';
import { stageStudy } from '../activities/staging/stage-study.js';
import { fileName } from '../lib/basics/text.js';
import { asStorageError } from '../lib/store/disk-error.js';
import { exportResults, getManifest } from '../lib/store/results.js';
import { findRun, readRun, runKey, unknownRun } from '../lib/store/runs.js';
import { isS3, Store } from '../lib/store/store.js';
import type { Plan } from '../schemas/run.js';
import { newRunId } from '../schemas/run-id.js';
import type { RunOptions, RunResult } from '../schemas/run-options.js';
import { type EngineOptions, runJob, startJob } from '../worker/engine.js';

export const nextRunId = () => newRunId(new Date(), randomUUID());
export const defaultOut = (study: string) => join('results', fileName(study));

/**
 * Workers on an S3 store may share no disk with us, so then the results stay in the store and we fetch them.
 * A folder store means a shared disk, and the worker publishes.
 */
export const workersPublish = (store: Store) => !isS3(store.location);

/** A second thread would take longer to start than it would save on such a study. */
function isSmall({ study, inputs }: Plan): boolean {
  const bytes = inputs.reduce((total, input) => total + input.bytes, 0);
  return !process.env.SSC_THREADS && bytes * study.targets.length * study.bootstrap.replicates < 1e8;
}

async function prepare(studyFile: string, options: RunOptions) {
  const store = await Store.open(options.store);
  const plan: Plan = await stageStudy(store, studyFile);
  const runId = nextRunId();
  const out = resolve(options.out ?? defaultOut(plan.study.name));
  const request = {
    study: { plan: await store.putValue(plan) },
    store: store.location,
    runId,
    out: workersPublish(store) ? out : undefined,
  };
  return { store, plan, out, job: { id: runId, type: 'analyseStudy' as const, request } };
}

/** Reads a completed run back from the store, and fetches its results if no worker has published them. */
export async function collectRun(store: Store, study: string, runId: string, out: string): Promise<RunResult> {
  const record = await readRun(store, runKey({ study, runId }));
  if (!record?.manifest || !record.steps) throw unknownRun(store, runId);
  if (record.out === undefined) await exportResults(store, record.manifest, out);
  const { verdict, warnings } = await getManifest(store, record.manifest);
  const { steps, timeUnit = '', headlines: effects, changes, redone } = record;
  return { runId, study, out, store: store.location, steps, verdict, timeUnit, effects, warnings, changes, redone };
}

export async function runStudy(studyFile: string, options: RunOptions & EngineOptions): Promise<RunResult> {
  try {
    const { store, plan, out, job } = await prepare(studyFile, options);
    await runJob(job, store, { ...options, threads: options.threads ?? (isSmall(plan) ? 1 : undefined) });
    return await collectRun(store, plan.study.name, job.id, out);
  } catch (error) {
    throw asStorageError(error);
  }
}

export interface Detached {
  runId: string;
  /** Null if the results will be in the store only. */
  out: string | null;
  hasWorkers: boolean;
}

export async function detachStudy(studyFile: string, options: RunOptions): Promise<Detached> {
  const { job } = await prepare(studyFile, options);
  return { runId: job.id, out: job.request.out ?? null, hasWorkers: await startJob(job, options) };
}

/** Writes any stored run's results to a folder. */
export async function fetchRun(runId: string, options: Pick<RunOptions, 'out' | 'store'>): Promise<string> {
  const store = await Store.open(options.store);
  const record = await findRun(store, runId);
  if (!record?.manifest) throw unknownRun(store, runId);
  const out = resolve(options.out ?? defaultOut(record.study));
  await exportResults(store, record.manifest, out);
  return out;
}
