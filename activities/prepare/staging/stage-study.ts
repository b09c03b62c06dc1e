import { basename, dirname, resolve } from 'node:path';
import { mapBounded } from '../../../lib/basics/concurrency.js';
import { InputError, type Problem } from '../../../lib/basics/errors.js';
import { sha256Value } from '../../../lib/store/hash.js';
import type { Store } from '../../../lib/store/store.js';
import type { Plan } from '../../../schemas/run.js';
import { BUILD } from '../../build-info.js';
import { findFiles } from './find-files.js';
import { readStudy } from './read-study.js';
import { checkChains } from './share-chains.js';
import { type Snapshot, snapshot } from './snapshot.js';

export interface StageOptions {
  settleMs?: number;
  /** Is awaited before anything is written to the store. */
  beforeWriting?(): Promise<void>;
  /** Shared by the studies of a batch, so that a file is read once and all of them see the same copy. */
  snapshots?: Map<string, Promise<Snapshot>>;
}

/** Reads a study file, finds its extracts and copies them into the store. From there on a run needs the store alone. */
export async function stageStudy(
  store: Store,
  path: string,
  { settleMs = 0, beforeWriting, snapshots = new Map() }: StageOptions = {},
): Promise<Plan> {
  const { study, bytes } = readStudy(path);
  const { files, warnings } = await findFiles(study, path, dirname(resolve(path)));
  await beforeWriting?.();
  const stagedAt = new Date().toISOString();
  const studyFile = { path: basename(path), sha256: await store.put(bytes), bytes: bytes.length };
  const problems: Problem[] = [];
  const inputs = await mapBounded(files, 4, async (file) => {
    const taken = snapshots.get(file.address) ?? snapshot(store, file, settleMs);
    snapshots.set(file.address, taken);
    try {
      return [{ path: file.path, source: file.source, table: file.table, role: file.role, ...(await taken) }];
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problems.push(...error.problems);
      return [];
    }
  });
  const chains = await checkChains(store, { study, inputs: inputs.flat() });
  problems.push(...chains.problems);
  if (problems.length > 0) throw new InputError(problems);
  return { study, studyFile, inputs: inputs.flat(), warnings: [...warnings, ...chains.warnings], stagedAt };
}

/** Two runs with the same fingerprint give the same tables. */
export function fingerprintOf({ study, inputs }: Pick<Plan, 'study' | 'inputs'>): string {
  return sha256Value({ study, inputs, code: BUILD.code });
}
