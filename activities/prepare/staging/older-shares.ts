import { mapBounded } from '../../../lib/basics/concurrency.js';
import { InputError, type Problem } from '../../../lib/basics/errors.js';
import { noteAsRead } from '../../../lib/sharing/newest.js';
import { readShare } from '../../../lib/sharing/share-file.js';
import type { Store } from '../../../lib/store/store.js';
import type { Plan } from '../../../schemas/run.js';

/** A signature shows who made a share, but not that it is their latest. Every other fault is found when it is read. */
export async function olderShares(store: Store, { study, inputs }: Pick<Plan, 'study' | 'inputs'>): Promise<Problem[]> {
  const pinned = inputs.filter(({ source, role }) => !role && study.sources[source].publicKey);
  const problems = await mapBounded(pinned, 1, async ({ sha256, source, path }) => {
    const share = await store
      .withFiles([sha256], async ([copy]) => readShare(copy))
      .catch((error: unknown) => {
        if (error instanceof InputError) return null;
        throw error;
      });
    return share && share.signature?.publicKey === study.sources[source].publicKey
      ? noteAsRead(store, study.name, path, share)
      : [];
  });
  return problems.flat();
}
