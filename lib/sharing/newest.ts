import type { Share } from '../../schemas/share.js';
import type { Problem } from '../basics/errors.js';
import { sha256Value } from '../store/hash.js';
import type { Store } from '../store/store.js';

/**
 * Notes in the hub's store that a study has read a signed share. Gives a problem if it has read a later one from that
 * site. Each is a file of its own, so that runs at the same time cannot undo each other's notes.
 */
export async function noteAsRead(store: Store, study: string, file: string, share: Share): Promise<Problem[]> {
  const folder = `shares/${sha256Value([study, share.signature?.publicKey, share.ledger, share.definitions])}`;
  const read = (await store.backend.list(folder)).map(({ key }) => Number(key.slice(folder.length + 1)) || 0);
  const newest = read.reduce((a, b) => Math.max(a, b), 0);
  if (share.sequence > newest) await store.write(`${folder}/${share.sequence}`, '');
  if (share.sequence >= newest) return [];
  const cause = `it is the site's share number ${share.sequence}, and this study has already read number ${newest}.`;
  const remedy = 'Put the newer share back. To analyse the older one, use a study with another name.';
  return [{ where: file, kind: 'older share', cause, remedy }];
}
