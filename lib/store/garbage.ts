import type { RunRecord } from '../../schemas/run.js';
import { mapBounded } from '../basics/concurrency.js';
import { InputError } from '../basics/errors.js';
import { abridge } from '../basics/text.js';
import type { Claim } from './claims.js';
import { claimKey, listClaims, whileCollecting } from './claims.js';
import { isFullDisk } from './disk-error.js';
import { listErasures, putErasure } from './erasures.js';
import { Needs } from './needs.js';
import { listRuns, runKey } from './runs.js';
import type { Store } from './store.js';

export interface GarbageOptions {
  /** How many of each study's latest completed runs to keep. Default: all. */
  keep?: number;
  dryRun?: boolean;
  /** Go on although some runs say that they are running. */
  force?: boolean;
}

export interface Garbage {
  dryRun: boolean;
  runs: string[];
  files: number;
  bytes: number;
  warnings: string[];
}

/** How a run that says that it is running has in fact ended. Undefined while it may be alive. */
export type Coroner = (run: Pick<RunRecord, 'process' | 'temporal'>) => Promise<string | undefined>;

/** The runs older than their study's `keep` latest completed ones. */
function expired(runs: RunRecord[], keep = Number.POSITIVE_INFINITY): RunRecord[] {
  const later = new Map<string, number>();
  return runs.toReversed().filter(({ study: name, status, withheld, rerunOf }) => {
    const study = `${Boolean(rerunOf)} ${name}`;
    const count = later.get(study) ?? 0;
    // The results that stand in the folder must stay verifiable.
    if (status === 'completed' && !withheld) later.set(study, count + 1);
    return count >= keep;
  });
}

const refuse = ({ location }: Store, kind: string, cause: string, remedy: string) =>
  new InputError({ where: location, kind, cause, remedy });

async function alive<T extends Claim>(owners: T[], endOf: Coroner): Promise<T[]> {
  const ends = await mapBounded(owners, 8, endOf);
  return owners.filter((_, i) => ends[i] === undefined);
}

/** What an erasure adds to a collection, and how little a collection may do. */
export interface Collecting extends GarbageOptions {
  /** Recorded once no run is under way, and before anything is removed. */
  erasing?: string[];
  /** Remove only this many of the largest files. */
  mostFiles?: number;
}

/** The caller holds the lock, if it can. */
export async function collect(
  store: Store,
  { keep, dryRun = false, force, erasing = [], mostFiles }: Collecting,
  endOf: Coroner,
): Promise<Garbage> {
  // A run has a claim until it has a record, so the claims are read first. Nothing that is written later is listed.
  const entries = (
    await Promise.all(['steps', 'objects', 'scratch'].map((folder) => store.backend.list(folder)))
  ).flat();
  const claims = await listClaims(store);
  const { runs, damaged } = await listRuns(store);
  if (damaged.length > 0)
    throw refuse(
      store,
      'damaged run record',
      `what ${abridge(damaged)} needs cannot be read.`,
      'Restore it from a backup, or delete it.',
    );
  const recorded = new Set(runs.map(({ runId }) => runId));
  const waiting = await alive(
    claims.filter(({ queued }) => !queued?.every(({ runId }) => recorded.has(runId))),
    endOf,
  );
  const running = await alive(
    runs.filter(({ status }) => status === 'running'),
    endOf,
  );
  const busy = [...new Set([...running, ...waiting.filter(({ queued }) => !queued)].map(({ runId }) => runId))];
  if (busy.length > 0 && !force && !dryRun)
    throw refuse(
      store,
      'run in progress',
      `${abridge(busy)} is still running.`,
      'Wait for it. If it is dead, add --force.',
    );

  const dropped = new Set(expired(runs, keep).filter((run) => !running.includes(run)));
  const erased = erasing.map((sha256) => ({ sha256, erasedAt: new Date().toISOString() }));
  const needs = new Needs(store, [...(await listErasures(store)), ...erased]);
  for (const run of runs) if (!dropped.has(run)) await needs.ofRun(run);
  for (const { plan } of waiting.flatMap(({ queued = [] }) => queued)) await needs.ofPlan(plan);
  const garbage = entries
    .filter(({ key }) => !needs.keys.has(key))
    .sort((a, b) => b.bytes - a.bytes)
    .slice(0, mostFiles);
  for (const erasure of dryRun ? [] : erased) await putErasure(store, erasure);
  const spent = claims.filter((claim) => !waiting.includes(claim)).map(({ runId }) => claimKey(runId));
  for (const keys of dryRun ? [] : [[...dropped].map(runKey), spent, garbage.map(({ key }) => key)])
    await mapBounded(keys, 16, (key) => store.backend.remove(key));
  return {
    dryRun,
    runs: [...dropped].map(({ runId }) => runId),
    files: garbage.length,
    bytes: garbage.reduce((total, { bytes }) => total + bytes, 0),
    warnings: needs.warnings,
  };
}

export function checkIsStore(store: Store): void {
  if (!store.exists) throw refuse(store, 'not a store', 'there is no store here.', 'Check --store.');
}

const ROOM_FILES = 8;

/** On a full disk no run can start, so a little is removed with no lock, which makes room for one. */
async function collectOnFullDisk(store: Store, options: GarbageOptions, endOf: Coroner): Promise<Garbage> {
  const first = await collect(store, { ...options, mostFiles: ROOM_FILES }, endOf);
  const rest = await whileCollecting(store, () => collect(store, options, endOf)).catch((error: unknown) => {
    if (!isFullDisk(error)) throw error;
    return collect(store, options, endOf);
  });
  return {
    ...rest,
    runs: [...first.runs, ...rest.runs],
    files: first.files + rest.files,
    bytes: first.bytes + rest.bytes,
  };
}

/** Removes what no kept or queued run needs. When in doubt about what is needed, it removes nothing. */
export async function collectGarbage(store: Store, options: GarbageOptions, endOf: Coroner): Promise<Garbage> {
  checkIsStore(store);
  if (options.dryRun) return collect(store, options, endOf);
  return whileCollecting(store, () => collect(store, options, endOf)).catch((error: unknown) => {
    if (!isFullDisk(error)) throw error;
    return collectOnFullDisk(store, options, endOf);
  });
}
