import { existsSync } from 'node:fs';
import { isS3, Store, storeLocation } from '../../lib/store/store.js';

/** The store that a folder is checked against, and a warning if only the folder itself named it. */
export async function witnessFor(
  named: string | undefined,
  given: string | undefined,
  knows: (store: Store) => Promise<boolean>,
): Promise<{ store: Store; notes: string[] }> {
  const own = await Store.open(given);
  const isChosen = given !== undefined || Boolean(process.env.SSC_STORE);
  const isThere = named !== undefined && (isS3(named) || existsSync(named));
  if (isChosen || !isThere || storeLocation(named) === own.location || (await knows(own)))
    return { store: own, notes: [] };
  const note = `The store ${named} is known only from the manifest, and whoever wrote that could have made the store too. Name the store that you trust with --store.`;
  return { store: await Store.open(named), notes: [note] };
}
