import { existsSync, statSync } from 'node:fs';
import { unsealFailure } from '../../activities/failure.js';
import { readStudy } from '../../activities/prepare/staging/read-study.js';
import { mapBounded } from '../../lib/basics/concurrency.js';
import type { WithHeadline } from '../../lib/older-releases/headlines.js';
import { effectsOf } from '../../lib/older-releases/headlines.js';
import { listRuns } from '../../lib/store/runs.js';
import { Store } from '../../lib/store/store.js';
import type { RunRecord } from '../../schemas/run.js';
import { coroner } from './liveness.js';

/** `status` can also say how a run died without recording it: `interrupted`, or Temporal's word, such as `terminated`. */
export type PastRun = Omit<RunRecord, 'status'> & { status: string; problem?: string; effects: WithHeadline[] };

/** A record with its failure in full, as only those who can read the store may see it. */
export async function describeRun(store: Store, run: RunRecord, endOf = coroner()): Promise<PastRun> {
  const problem =
    run.status === 'failed' && run.failure ? (await unsealFailure(run.failure, store)).message : undefined;
  const end = run.status === 'running' ? await endOf(run) : undefined;
  const effects = await effectsOf(store, run);
  return { ...run, headlines: effects, effects, status: end ?? run.status, problem };
}

/** The latest runs, oldest first: of every study, or of one given by its name or its file. */
export async function pastRuns(study: string | undefined, options: { store?: string; limit: number }) {
  const store = await Store.open(options.store);
  const isFile = study !== undefined && existsSync(study) && statSync(study).isFile();
  const { runs, damaged } = await listRuns(store, isFile ? readStudy(study).study.name : study);
  const endOf = coroner();
  const latest = await mapBounded(runs.slice(-options.limit), 8, (run) => describeRun(store, run, endOf));
  return { store: store.location, total: runs.length, runs: latest, damaged };
}
