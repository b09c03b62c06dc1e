import { resolve } from 'node:path';
import { sealFailure, unsealFailure } from '../../activities/failure.js';
import { readStudy } from '../../activities/prepare/staging/read-study.js';
import { stageStudy } from '../../activities/prepare/staging/stage-study.js';
import { BATCH_FILES, BATCH_LEDGER, batchRows, publishBatch } from '../../activities/results/publish-batch.js';
import { mapBounded } from '../../lib/basics/concurrency.js';
import { InputError } from '../../lib/basics/errors.js';
import { fileName } from '../../lib/basics/text.js';
import { readingOf } from '../../lib/ingest/values/reading.js';
import { putStagedPlan } from '../../lib/older-releases/plans.js';
import { folderFor } from '../../lib/older-releases/results.js';
import { checkOwnership } from '../../lib/store/results-folder.js';
import { Store } from '../../lib/store/store.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Plan } from '../../schemas/run.js';
import type { RunOptions } from '../../schemas/run-options.js';
import type { BatchRow } from '../../schemas/tables.js';
import { type EngineOptions, runJob, startJob } from '../../worker/engine.js';
import { type EndedRun, webhookOf } from '../../worker/webhook.js';
import type { BatchRequest } from '../../workflows/batch.js';
import { announceAll, collectRun, type Detached, nextRunId, workersPublish } from './run.js';
import { Staging } from './staging.js';

export type BatchOptions = RunOptions & EngineOptions & { concurrency: number };

export interface BatchResult {
  runId: string;
  out: string;
  rows: BatchRow[];
  failures: { study: string; error: Error }[];
}

/** A study that cannot be read goes by its file's name, and fails when it is staged. */
function nameOf(studyFile: string): string {
  try {
    return readStudy(studyFile).study.name;
  } catch (error) {
    if (error instanceof InputError) return studyFile;
    throw error;
  }
}

function checkNames(studyFiles: string[], names: string[]): void {
  if (names.length > LIMITS.studies) {
    const cause = `there are more than the limit of ${LIMITS.studies} studies.`;
    throw new InputError({ where: 'batch', kind: 'over a limit', cause, remedy: 'Split the batch.' });
  }
  const folders = names.map((name, i) => (name === studyFiles[i] ? `/${i}` : fileName(name).toLowerCase()));
  const problems = folders.flatMap((folder, i) => {
    const first = folders.indexOf(folder);
    const cause = `its name "${names[i]}" would give it the same results folder as ${studyFiles[first]}.`;
    return first === i
      ? []
      : { where: studyFiles[i], kind: 'repeated study name', cause, remedy: 'Give each study its own name.' };
  });
  if (problems.length > 0) throw new InputError(problems);
}

/** All that some studies filter each file by, so that one reading of it serves them all. */
function filtersByFile(plans: Plan[]): Map<string, Set<string>> {
  const filters = new Map<string, Set<string>>();
  for (const { study, inputs } of plans) {
    for (const { sha256, source } of inputs) {
      const own = readingOf(study, study.sources[source]).filters;
      filters.set(sha256, new Set([...(filters.get(sha256) ?? []), ...own]));
    }
  }
  return filters;
}

async function prepare(store: Store, { runId: id, begin }: Staging, studyFiles: string[], options: BatchOptions) {
  const names = studyFiles.map(nameOf);
  checkNames(studyFiles, names);
  const out = resolve(options.out ?? 'results');
  checkOwnership(out, BATCH_FILES, BATCH_LEDGER);
  await begin();
  const snapshots = new Map();
  const staged = await mapBounded(studyFiles, 1, (studyFile) =>
    stageStudy(store, studyFile, { snapshots }).catch(async (error: unknown) => ({
      failure: await sealFailure(error, store),
    })),
  );
  const filters = filtersByFile(staged.filter((each) => 'study' in each));
  const studies = await mapBounded(staged, 1, async (plan, i): Promise<BatchRequest['studies'][number]> => {
    const entry = { name: names[i], runId: `${id}-${i + 1}` };
    if ('failure' in plan) return { ...entry, ...plan };
    const batchFilters = Object.fromEntries(
      plan.inputs.map(({ sha256 }) => [sha256, [...(filters.get(sha256) ?? [])]]),
    );
    const study = { plan: await putStagedPlan(store, { ...plan, batchFilters }) };
    return { ...entry, study, out: workersPublish(store) ? folderFor(out, names[i]) : undefined };
  });
  const request = {
    studies,
    store: store.location,
    out: workersPublish(store) ? out : undefined,
    concurrency: options.concurrency,
  };
  return { out, job: { id, type: 'analyseBatch' as const, request } };
}

async function runStaged(
  store: Store,
  staging: Staging,
  studyFiles: string[],
  options: BatchOptions,
): Promise<BatchResult> {
  const webhook = webhookOf(options);
  const { out, job } = await prepare(store, staging, studyFiles, options);
  const entries = await runJob(job, store, options);
  if (!workersPublish(store)) {
    for (const entry of entries.filter(({ failure }) => !failure)) {
      await collectRun(store, entry.name, entry.runId, folderFor(out, entry.name)).catch(async (error: unknown) => {
        entry.failure = await sealFailure(error, store);
      });
    }
    await publishBatch({ store }, { out, entries });
  }
  const outcomes = entries.map(
    ({ name, runId, failure }): EndedRun => ({
      runId,
      study: name,
      status: failure ? 'failed' : 'completed',
      headlines: [],
      failure,
    }),
  );
  await announceAll(webhook, store, outcomes, options);
  const failures = await mapBounded(entries, 8, async ({ name, failure }) =>
    failure ? { study: name, error: await unsealFailure(failure, store) } : [],
  );
  return { runId: job.id, out, rows: await batchRows(store, entries), failures: failures.flat() };
}

/** Runs many studies into `out/<name>`. One that fails does not stop the rest. */
export async function runStudies(studyFiles: string[], options: BatchOptions): Promise<BatchResult> {
  const store = await Store.open(options.store);
  const staging = new Staging(store, nextRunId());
  return staging.during(() => runStaged(store, staging, studyFiles, options));
}

export async function detachStudies(studyFiles: string[], options: BatchOptions): Promise<Detached> {
  const store = await Store.open(options.store);
  const staging = new Staging(store, nextRunId());
  return staging.during(async () => {
    const { job } = await prepare(store, staging, studyFiles, options);
    const queued = job.request.studies.flatMap(({ runId, study }) =>
      study && 'plan' in study ? { runId, ...study } : [],
    );
    const hasWorkers = await staging.handOver(queued, () => startJob(job, options));
    return { runId: job.id, out: job.request.out ?? null, hasWorkers };
  });
}
