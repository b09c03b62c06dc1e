import { z } from 'zod';
import type { FileDigest } from '../../schemas/run.js';
import { sha256Schema } from '../../schemas/run.js';
import { mapBounded } from '../basics/concurrency.js';
import type { Store } from './store.js';
import { parseStored } from './store.js';

const erasureSchema = z.object({ sha256: sha256Schema, erasedAt: z.string() });

/** That an input was erased. It holds for the runs that began before then: a later one may store the same file again. */
export type Erasure = z.output<typeof erasureSchema>;

export function putErasure(store: Store, erasure: Erasure): Promise<void> {
  return store.write(`erased/${erasure.sha256}-${Date.parse(erasure.erasedAt)}.json`, JSON.stringify(erasure));
}

/** Oldest first. */
export async function listErasures(store: Store): Promise<Erasure[]> {
  const keys = (await store.backend.list('erased')).map(({ key }) => key).sort();
  const found = await mapBounded(keys, 16, async (key) => parseStored(erasureSchema, await store.backend.read(key)));
  return found.filter((erasure) => erasure !== null);
}

/** Those of a run's inputs that were erased since it began. */
export function erasedSince(
  erasures: Erasure[],
  inputs: FileDigest[],
  startedAt: string,
): (Erasure & { path: string })[] {
  return inputs.flatMap(({ path, sha256 }) => {
    const erasure = erasures.find((each) => each.sha256 === sha256 && each.erasedAt >= startedAt);
    return erasure ? { path, ...erasure } : [];
  });
}

export const erasedAmong = async (store: Store, inputs: FileDigest[], startedAt: string) =>
  erasedSince(await listErasures(store), inputs, startedAt);
