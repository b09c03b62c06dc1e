import { randomUUID } from 'node:crypto';
import { join, resolve } from 'node:path';
import { stageStudy } from '../activities/staging/stage-study.js';
import type { Headline, Plan } from '../schemas/run.js';
import { newRunId } from '../schemas/run-id.js';
import type { Verdict } from '../schemas/tables.js';
import { fileName } from '../schemas/text.js';
import { asStorageError } from '../store/disk-error.js';
import { exportResults, getManifest } from '../store/results.js';
import { findRun, readRun, runKey, unknownRun } from '../store/runs.js';
import { isS3, Store } from '../store/store.js';
import { type EngineOptions, runJob, startJob } from '../worker/engine.js';

export interface RunOptions {
  /** The results folder. Default: `results/<name>`. */
  out?: string;
  /** A folder or `s3://BUCKET/PREFIX`. Default: `SSC_STORE`, else `.ssc/store`. */
  store?: string;
  /** Default: `temporal` if Temporal's settings name a cluster, else `local`. */
  engine?: 'local' | 'temporal';
  /** Threads for the numerics, where this process does the work. */
  threads?: number;
  /** Default: `TEMPORAL_TASK_QUEUE`, else `ssc`. */
  taskQueue?: string;
  /** Cancels the run. */
  signal?: AbortSignal;
  /** For each kind of step that has begun, how many are done. */
  onProgress?(progress: Record<string, { done: number; total: number }>): void;
}

export interface RunResult {
  runId: string;
  study: string;
  out: string;
  store: string;
  steps: { computed: number; reused: number };
  /** The worst status among the diagnostics. */
  verdict: Verdict;
  timeUnit: string;
  /** Each target's difference in restricted mean survival. */
  effects: Headline[];
  warnings: string[];
  /** What differs from the study's previous run in this store, and which steps that made run again. */
  changes: string[];
  redone: string[];
}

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
