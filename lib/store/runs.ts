import type { Plan } from '../../schemas/run.js';
import { type RunRecord, runRecordSchema } from '../../schemas/run.js';
import { mapBounded } from '../basics/concurrency.js';
import { InputError } from '../basics/errors.js';
import { byCodePoint } from '../basics/text.js';
import { sha256 } from './hash.js';
import { parseStored, type Store } from './store.js';

/** A study's name can hold anything, so its folder is named by a hash. */
const folderOf = (study: string) => `runs/${sha256(study).slice(0, 16)}`;

/** Reruns lie apart, so that no study's history has them. */
export const runKey = ({ study, runId, rerunOf }: Pick<RunRecord, 'study' | 'runId' | 'rerunOf'>) =>
  `${rerunOf ? 'runs/reruns' : folderOf(study)}/${runId}.json`;

export function putRun(store: Store, record: RunRecord): Promise<void> {
  return store.write(runKey(record), `${JSON.stringify(record, null, 2)}\n`);
}

export async function readRun(store: Store, key: string): Promise<RunRecord | null> {
  return parseStored(runRecordSchema, await store.backend.read(key));
}

/** One study's runs, or everyone's, oldest first. Records that cannot be read are named in `damaged`. */
export async function listRuns(store: Store, study?: string): Promise<{ runs: RunRecord[]; damaged: string[] }> {
  const keys = (await store.backend.list(study === undefined ? 'runs' : folderOf(study))).map(({ key }) => key);
  const records = await mapBounded(keys, 16, (key) => readRun(store, key));
  return {
    runs: records
      .filter((record) => record !== null)
      .sort((a, b) => byCodePoint(a.startedAt + a.runId, b.startedAt + b.runId)),
    damaged: keys.filter((_, i) => records[i] === null),
  };
}

export async function findRun(store: Store, runId: string): Promise<RunRecord | null> {
  const entry = (await store.backend.list('runs')).find(({ key }) => key.endsWith(`/${runId}.json`));
  return entry ? readRun(store, entry.key) : null;
}

export function unknownRun(store: Store, runId: string): InputError {
  const cause = `there is no such run with results in the store ${store.location}.`;
  return new InputError({ where: runId, kind: 'unknown run', cause, remedy: 'See "ssc runs", and check --store.' });
}

/** The study's latest run whose results were published, other than this one. */
export function lastPublished(runs: RunRecord[], runId?: string): RunRecord | undefined {
  return runs.findLast((run) => run.status === 'completed' && !run.withheld && run.runId !== runId);
}

/** The run that another is compared with: the one that it reruns, or else its study's last published one. */
export async function comparedRun(store: Store, { rerunOf }: Pick<Plan, 'rerunOf'>, runs: RunRecord[], runId?: string) {
  return rerunOf ? ((await findRun(store, rerunOf)) ?? undefined) : lastPublished(runs, runId);
}
