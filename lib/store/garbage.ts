import type { Plan, RunRecord } from '../../schemas/run.js';
import { mapBounded } from '../basics/concurrency.js';
import { InputError } from '../basics/errors.js';
import { abridge } from '../basics/text.js';
import { getManifest } from './results.js';
import { listRuns, runKey, wasInterrupted } from './runs.js';
import { objectKey, type Store, stepKey } from './store.js';

export interface GarbageOptions {
  /** How many of each study's latest completed runs to keep. Default: all. */
  keep?: number;
  dryRun?: boolean;
  /** Go on although some runs say that they are running. */
  force?: boolean;
}

export interface Garbage {
  dryRun: boolean;
  runs: string[];
  files: number;
  bytes: number;
}

/** The runs older than their study's `keep` latest completed ones. */
function expired(runs: RunRecord[], keep = Number.POSITIVE_INFINITY): RunRecord[] {
  const later = new Map<string, number>();
  return runs.toReversed().filter(({ study, status }) => {
    const count = later.get(study) ?? 0;
    if (status === 'completed') later.set(study, count + 1);
    return count >= keep;
  });
}

async function markNeeded(store: Store, run: RunRecord, needed: Set<string>): Promise<void> {
  const mark = (hashes: (string | undefined)[]) => {
    for (const hash of hashes) if (hash) needed.add(objectKey(hash));
  };
  mark([run.plan, run.manifest, run.failure?.details]);
  if (run.status === 'running' && run.plan) {
    const { studyFile, inputs } = await store.getValue<Plan>(run.plan);
    mark([studyFile, ...inputs].map(({ sha256 }) => sha256));
  }
  if (!run.manifest) return;
  const { studyFile, inputs, outputs, steps } = await getManifest(store, run.manifest);
  mark([studyFile, ...inputs, ...outputs].map(({ sha256 }) => sha256));
  const unseen = steps.filter(({ key }) => !needed.has(stepKey(key)));
  await mapBounded(unseen, 16, async ({ key }) => {
    const record = await store.getStep(key);
    needed.add(stepKey(key));
    mark([record?.output, ...(record?.files ?? [])]);
  });
}

/** Removes what no kept run needs. When in doubt about what is needed, it removes nothing. */
export async function collectGarbage(store: Store, { keep, dryRun = false, force }: GarbageOptions): Promise<Garbage> {
  const refuse = (kind: string, cause: string, remedy: string) =>
    new InputError({ where: store.location, kind, cause, remedy });
  if (!store.exists) throw refuse('not a store', 'there is no store here.', 'Check --store.');
  // Listed before the runs are read, so that nothing a later run writes can be among them.
  const entries = (
    await Promise.all(['steps', 'objects', 'scratch'].map((folder) => store.backend.list(folder)))
  ).flat();
  const { runs, damaged } = await listRuns(store);
  if (damaged.length > 0) {
    throw refuse(
      'damaged run record',
      `what ${abridge(damaged)} needs cannot be read.`,
      'Restore it from a backup, or delete it.',
    );
  }
  const running = runs.filter((run) => run.status === 'running' && !wasInterrupted(run)).map(({ runId }) => runId);
  if (running.length > 0 && !force && !dryRun) {
    throw refuse(
      'run in progress',
      `${abridge(running)} is still running.`,
      'Wait for it. If it is dead, add --force.',
    );
  }

  const dropped = new Set(expired(runs, keep));
  const needed = new Set<string>();
  for (const run of runs) if (!dropped.has(run)) await markNeeded(store, run, needed);
  const garbage = entries.filter(({ key }) => !needed.has(key));
  if (!dryRun) {
    for (const keys of [[...dropped].map(runKey), garbage.map(({ key }) => key)])
      await mapBounded(keys, 16, (key) => store.backend.remove(key));
  }
  return {
    dryRun,
    runs: [...dropped].map(({ runId }) => runId),
    files: garbage.length,
    bytes: garbage.reduce((total, { bytes }) => total + bytes, 0),
  };
}
