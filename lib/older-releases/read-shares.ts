import type { Share } from '../../schemas/share.js';
import { sha256Value } from '../store/hash.js';
import type { Store } from '../store/store.js';

/** The number of the newest signed share that version 0.2 noted for a study, or 0. `definitions` are those of format 1. */
export async function newestNoted(
  store: Store,
  study: string,
  share: Share,
  definitions: Record<string, string>,
): Promise<number> {
  const folder = `shares/${sha256Value([study, share.signature?.publicKey, share.ledger, definitions])}`;
  return Math.max(0, ...(await store.backend.list(folder)).map(({ key }) => Number(key.slice(folder.length + 1)) || 0));
}
