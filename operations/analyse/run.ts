import { randomUUID } from 'node:crypto';
import { basename, resolve } from 'node:path';
import { weightOf } from '../../activities/extracts.js';
import { sealFailure } from '../../activities/failure.js';
import { stageStudy } from '../../activities/prepare/staging/stage-study.js';
import { effectsOf } from '../../lib/older-releases/headlines.js';
import { putStagedPlan } from '../../lib/older-releases/plans.js';
import { folderFor } from '../../lib/older-releases/results.js';
import { asStorageError } from '../../lib/store/disk-error.js';
import { exportResults, exportUnlessSuperseded, getManifest } from '../../lib/store/results.js';
import { findRun, readRun, runKey, unknownRun } from '../../lib/store/runs.js';
import { isS3, Store } from '../../lib/store/store.js';
import type { Plan } from '../../schemas/run.js';
import { newRunId } from '../../schemas/run-id.js';
import type { RunOptions, RunResult } from '../../schemas/run-options.js';
import { type EngineOptions, runJob, startJob } from '../../worker/engine.js';
import { announce, type EndedRun, type Webhook, webhookOf } from '../../worker/webhook.js';
import { Staging } from './staging.js';

export const nextRunId = () => newRunId(new Date(), randomUUID());
export const defaultOut = (study: string) => folderFor('results', study);

/**
 * Workers on an S3 store may share no disk with us, so then the results stay in the store and we fetch them.
 * A folder store means a shared disk, and the worker publishes.
 */
export const workersPublish = (store: Store) => !isS3(store.location);

/** Up to this weight, a thread would take longer to start than it would save. */
const LIGHTEST = 1e8;

/** Puts all that a run reads into the store. It awaits `begin` before it writes there. */
export type Stager = (store: Store, begin: () => Promise<void>) => Promise<Plan>;

const fromFile =
  (studyFile: string): Stager =>
  (store, begin) =>
    stageStudy(store, studyFile, { beforeWriting: begin });

async function prepare(store: Store, { runId, begin }: Staging, stage: Stager, options: RunOptions) {
  const plan = await stage(store, begin);
  const out = resolve(options.out ?? defaultOut(`${plan.study.name}${plan.rerunOf ? '-rerun' : ''}`));
  const request = {
    study: { plan: await putStagedPlan(store, plan) },
    store: store.location,
    runId,
    out: workersPublish(store) ? out : undefined,
  };
  return { plan, out, job: { id: runId, type: 'analyseStudy' as const, request } };
}

/** Reads a completed run back from the store, and fetches its results if no worker has published them. */
export async function collectRun(store: Store, study: string, runId: string, out: string): Promise<RunResult> {
  const record = (await readRun(store, runKey({ study, runId }))) ?? (await findRun(store, runId));
  if (!record?.manifest || !record.steps) throw unknownRun(store, runId);
  const withheld =
    record.out === undefined ? await exportUnlessSuperseded(store, record.manifest, out) : record.withheld;
  const { verdict, warnings: ofRun } = await getManifest(store, record.manifest);
  const warnings = withheld ? [...ofRun, `${withheld} This one's results are in the store: ssc fetch ${runId}`] : ofRun;
  const { steps, timeUnit = '', changes, redone } = record;
  const effects = await effectsOf(store, record);
  return { runId, study, out, store: store.location, steps, verdict, timeUnit, effects, warnings, changes, redone };
}

/** Tells the command's own webhook of some runs. One that failed before it had a record is told as it is given. */
export async function announceAll(
  webhook: Webhook | undefined,
  store: Store | undefined,
  runs: EndedRun[],
  { onNotice }: EngineOptions,
): Promise<void> {
  for (const run of webhook ? runs : []) {
    const recorded =
      store &&
      (await (run.status === 'failed' ? findRun(store, run.runId) : readRun(store, runKey(run))).catch(() => null));
    const trouble =
      webhook && (await announce(webhook, recorded && recorded.status !== 'running' ? recorded : run, store));
    if (trouble) onNotice?.(trouble);
  }
}

export async function runStudy(studyFile: string, options: RunOptions & EngineOptions): Promise<RunResult> {
  return runStaged(basename(studyFile), fromFile(studyFile), options, webhookOf(options));
}

/** `name` stands for the study until it is staged. */
export async function runStaged(
  name: string,
  stage: Stager,
  options: RunOptions & EngineOptions,
  webhook?: Webhook,
): Promise<RunResult> {
  const run: EndedRun = { runId: nextRunId(), study: name, status: 'completed', headlines: [] };
  let opened: Store | undefined;
  try {
    const store = await Store.open(options.store);
    opened = store;
    const staging = new Staging(store, run.runId);
    return await staging.during(async () => {
      const { plan, out, job } = await prepare(store, staging, stage, options);
      run.study = plan.study.name;
      const isInline = options.threads === undefined && !process.env.SSC_THREADS && weightOf(plan) < LIGHTEST;
      await runJob(job, store, { ...options, isInline, threads: isInline ? 1 : options.threads });
      return collectRun(store, plan.study.name, job.id, out);
    });
  } catch (error) {
    run.failure = await sealFailure(error);
    run.status = run.failure.type === 'Cancelled' ? 'cancelled' : 'failed';
    throw asStorageError(error);
  } finally {
    await announceAll(webhook, opened, [run], options);
  }
}

export interface Detached {
  runId: string;
  /** Null if the results will be in the store only. */
  out: string | null;
  hasWorkers: boolean;
}

export async function detachStudy(studyFile: string, options: RunOptions): Promise<Detached> {
  const store = await Store.open(options.store);
  const staging = new Staging(store, nextRunId());
  return staging.during(async () => {
    const { job } = await prepare(store, staging, fromFile(studyFile), options);
    const hasWorkers = await staging.handOver([{ runId: job.id, ...job.request.study }], () => startJob(job, options));
    return { runId: job.id, out: job.request.out ?? null, hasWorkers };
  });
}

/** Writes any stored run's results to a folder. */
export async function fetchRun(runId: string, options: Pick<RunOptions, 'out' | 'store'>): Promise<string> {
  const store = await Store.open(options.store);
  const record = await findRun(store, runId);
  if (!record?.manifest) throw unknownRun(store, runId);
  const out = resolve(options.out ?? defaultOut(`${record.study}${record.rerunOf ? '-rerun' : ''}`));
  await exportResults(store, record.manifest, out);
  return out;
}
