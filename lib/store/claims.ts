// Keeps `gc` and a run that starts apart. Each first writes its own mark and then looks for the other's, so at least one
// of them sees the other, with no conditional write.
import { setTimeout } from 'node:timers/promises';
import * as z from 'zod';
import { runRecordSchema, sha256Schema } from '../../schemas/run.js';
import { mapBounded } from '../basics/concurrency.js';
import { hasGone, thisProcess } from '../basics/owner.js';
import { parseStored, type Store } from './store.js';

const LOCK = 'collecting.json';
const RENEW_MS = 10_000;
/** A lock that has not been renewed for this long is a dead process's, on whatever machine. */
const LOCK_LAPSES_MS = 120_000;

const claimSchema = runRecordSchema.pick({ runId: true, process: true, temporal: true }).extend({
  /** Once staging is over: each run that waits to start, with its plan. */
  queued: z.array(z.object({ runId: z.string(), plan: sha256Schema })).optional(),
});

/** Stands for a run, or a batch, from its first write until it has a record of its own. */
export type Claim = z.output<typeof claimSchema>;

const lockSchema = z.object({ host: z.string(), pid: z.int(), renewedAt: z.number() });

export const claimKey = (runId: string) => `claims/${runId}.json`;

async function isCollecting(store: Store): Promise<boolean> {
  const lock = parseStored(lockSchema, await store.backend.read(LOCK));
  return lock !== null && !hasGone(lock) && Date.now() - lock.renewedAt < LOCK_LAPSES_MS;
}

/** Makes or renews a claim, and waits for a collection that is under way. */
export async function putClaim(store: Store, claim: Claim): Promise<void> {
  await store.write(claimKey(claim.runId), JSON.stringify(claim));
  while (await isCollecting(store)) await setTimeout(200);
}

/** A claim that is left behind is harmless: `gc` finds that its owner has gone. */
export function dropClaim(store: Store, runId: string): Promise<void> {
  return store.backend.remove(claimKey(runId)).catch(() => {});
}

export async function listClaims(store: Store): Promise<Claim[]> {
  const entries = await store.backend.list('claims');
  const claims = await mapBounded(entries, 16, async ({ key }) =>
    parseStored(claimSchema, await store.backend.read(key)),
  );
  return claims.filter((claim) => claim !== null);
}

/** Does some work while no run can start. */
export async function whileCollecting<T>(store: Store, work: () => Promise<T>): Promise<T> {
  while (await isCollecting(store)) await setTimeout(200);
  const renew = () => store.write(LOCK, JSON.stringify({ ...thisProcess(), renewedAt: Date.now() }));
  let renewing = renew();
  await renewing;
  const timer = setInterval(() => {
    renewing = renew().catch(() => {});
  }, RENEW_MS);
  try {
    return await work();
  } finally {
    clearInterval(timer);
    await renewing;
    await store.backend.remove(LOCK);
  }
}
