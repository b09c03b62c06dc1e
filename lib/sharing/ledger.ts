// Every cell that has left a site, in the site's store. Entries are only ever added, and `gc` leaves them alone.
import { randomInt } from 'node:crypto';
import * as z from 'zod';
import { FORMAT_VERSION } from '../../schemas/run.js';
import { SHARED_COLUMNS, sharedCellSchema } from '../../schemas/share.js';
import { mapBounded } from '../basics/concurrency.js';
import { InputError } from '../basics/errors.js';
import { parseStored, refuseLaterFormat, type Store } from '../store/store.js';
import { extentSchema } from './extent.js';

const FOLDER = 'ledger';

const byColumn = <S extends z.ZodType>(item: S) => z.partialRecord(z.enum(SHARED_COLUMNS), z.array(item));

const entrySchema = z.object({
  formatVersion: z.literal(FORMAT_VERSION),
  ledger: z.string(),
  sequence: z.int(),
  madeAt: z.string(),
  study: z.string(),
  protocol: z.string(),
  /** The hash of what the share said. */
  content: z.string(),
  /** The cells that no earlier share had. */
  sent: z.array(
    z.object({
      extent: extentSchema,
      stepDays: z.number(),
      landmarkDays: z.number().default(0),
      bins: byColumn(z.number()),
      spans: byColumn(z.object({ from: z.number(), to: z.number(), count: z.number() })),
      protocol: z.string(),
      threshold: z.int(),
      weights: z.array(z.number()).optional(),
      cell: sharedCellSchema,
    }),
  ),
});

export type LedgerEntry = z.output<typeof entrySchema>;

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
    refuseLaterFormat(`${store.location}, ${key}`, bytes);
    const entry = parseStored(entrySchema, bytes);
    if (entry?.sequence === i + 1) return entry;
    throw new InputError({
      where: `${store.location}, ${key}`,
      kind: 'damaged ledger',
      cause: `${entry ? 'the entry before it is missing or repeated' : 'it cannot be read'}, so a new share cannot be compared with the earlier ones.`,
      remedy: `Restore the folder "${FOLDER}" from a backup.`,
    });
  });
}

/** Of two commands that add an entry at once, neither has seen the other's cells, so the one that notices withdraws. */
export async function addToLedger(store: Store, entry: Omit<LedgerEntry, 'formatVersion'>): Promise<void> {
  const key = `${FOLDER}/${String(entry.sequence).padStart(8, '0')}-${randomName()}.json`;
  await store.write(key, JSON.stringify({ formatVersion: FORMAT_VERSION, ...entry }));
  if ((await keysIn(store)).length === entry.sequence) return;
  await store.backend.remove(key);
  const cause = 'another share was made in this store at the same time. This one was not written.';
  throw new InputError({ where: store.location, kind: 'ledger in use', cause, remedy: 'Run the command again.' });
}
