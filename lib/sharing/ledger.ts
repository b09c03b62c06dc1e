// All that has left a site, in the site's store. Entries are only ever added, and `gc` leaves them alone.

import { randomInt } from 'node:crypto';
import type { BlockEntry, LedgerEntry } from '../../schemas/ledger.js';
import { LEDGER_VERSION, ledgerEntrySchema } from '../../schemas/ledger.js';
import { mapBounded } from '../basics/concurrency.js';
import { InputError } from '../basics/errors.js';
import { parseStored, refuseLaterFormat, type Store } from '../store/store.js';

const FOLDER = 'ledger';

export const randomName = () => String.fromCharCode(...Array.from({ length: 16 }, () => randomInt(97, 123)));

const keysIn = async (store: Store) =>
  (await store.backend.list(FOLDER))
    .map(({ key }) => key)
    .filter((key) => key.endsWith('.json'))
    .sort();

/** A ledger with a gap could let a difference out, so nothing is shared until it is whole. */
export async function readLedger(store: Store): Promise<LedgerEntry[]> {
  return mapBounded(await keysIn(store), 8, async (key, i) => {
    const bytes = await store.backend.read(key);
    refuseLaterFormat(`${store.location}, ${key}`, bytes, LEDGER_VERSION);
    const entry = parseStored(ledgerEntrySchema, bytes);
    if (entry && (entry.formatVersion === 1 ? entry.sequence : entry.place) === i + 1) return entry;
    throw new InputError({
      where: `${store.location}, ${key}`,
      kind: 'damaged ledger',
      cause: `${entry ? 'the entry before it is missing or repeated' : 'it cannot be read'}, so a new share cannot be compared with the earlier ones.`,
      remedy: `Restore the folder "${FOLDER}" from a backup. If you have none, move the folder away, and go on from your past shares:  ssc share --resume FILE…`,
    });
  });
}

/** Of two commands that add an entry at once, neither has seen the other's cells, so the one that notices withdraws. */
export async function addToLedger(store: Store, entry: BlockEntry): Promise<void> {
  const key = `${FOLDER}/${String(entry.place).padStart(8, '0')}-${randomName()}.json`;
  await store.write(key, JSON.stringify(entry));
  if ((await keysIn(store)).length === entry.place) return;
  await store.backend.remove(key);
  const cause = 'another share was made in this store at the same time. This one was not written.';
  throw new InputError({ where: store.location, kind: 'ledger in use', cause, remedy: 'Run the command again.' });
}
