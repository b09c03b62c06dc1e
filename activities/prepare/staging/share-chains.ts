import { mapBounded } from '../../../lib/basics/concurrency.js';
import { InputError } from '../../../lib/basics/errors.js';
import { newestNoted } from '../../../lib/older-releases/read-shares.js';
import { misfits } from '../../../lib/sharing/admission.js';
import { followChains, olderShare } from '../../../lib/sharing/chain.js';
import { intervalDefinitionsOf } from '../../../lib/sharing/definitions.js';
import { readShare } from '../../../lib/sharing/share-file.js';
import type { Store } from '../../../lib/store/store.js';
import { LIMITS } from '../../../schemas/limits.js';
import type { Plan } from '../../../schemas/run.js';
import { readsRows } from '../../../schemas/study.js';

/** Only a source with no keys for rows can hold a share. */
function possibleShares({ study, inputs }: Pick<Plan, 'study' | 'inputs'>): Plan['inputs'] {
  return inputs.filter(
    ({ source, role, bytes, path }) =>
      !role &&
      !readsRows(study.sources[source]) &&
      bytes <= LIMITS.shareBytes &&
      !/\.(csv|tsv|xlsx|parquet)$/i.test(path),
  );
}

/** Whether each share follows on from those that the study has read. Every other fault is found when it is read. */
export async function checkChains(store: Store, plan: Pick<Plan, 'study' | 'inputs'>) {
  const { study } = plan;
  const found = await mapBounded(possibleShares(plan), 4, async ({ sha256, source, path }) => {
    const share = await store
      .withFiles([sha256], async ([copy]) => readShare(copy))
      .catch((error: unknown) => {
        if (error instanceof InputError) return null;
        throw error;
      });
    return share && [...misfits(study, study.sources[source], share)].length === 0 ? { file: path, share } : [];
  });
  const shares = found.flat();
  const stale = await mapBounded(shares, 4, async ({ file, share }) => {
    const newest = share.signature
      ? await newestNoted(store, study.name, share, intervalDefinitionsOf(study, share.horizon))
      : 0;
    return share.sequence < newest ? { where: file, ...olderShare(share, newest) } : [];
  });
  return stale.flat().length > 0 ? { problems: stale.flat(), warnings: [] } : followChains(store, study.name, shares);
}
