import { join } from 'node:path';
import { MANIFEST, type Manifest, type RunRecord } from '../../schemas/run.js';
import { mapBounded } from '../basics/concurrency.js';
import { DamagedArtifact, InputError } from '../basics/errors.js';
import { abridge } from '../basics/text.js';
import type { Claim } from './claims.js';
import { claimKey, listClaims, whileCollecting } from './claims.js';
import { sha256 } from './hash.js';
import { getManifest } from './results.js';
import { readIfFile } from './results-folder.js';
import { listRuns, runKey } from './runs.js';
import { objectKey, type Store, stepKey } from './store.js';
import type { StoredPlan } from './stored-plan.js';
import { unwrapPlan } from './stored-plan.js';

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
  return runs.toReversed().filter(({ study, status, withheld }) => {
    const count = later.get(study) ?? 0;
    // The results that stand in the folder must stay verifiable.
    if (status === 'completed' && !withheld) later.set(study, count + 1);
    return count >= keep;
  });
}

/** What some runs need. */
class Needs {
  readonly keys = new Set<string>();
  readonly warnings: string[] = [];

  constructor(private readonly store: Store) {}

  private mark(hashes: (string | undefined)[]): void {
    for (const hash of hashes) if (hash) this.keys.add(objectKey(hash));
  }

  private static async unlessDamaged<T>(reading: Promise<T>): Promise<T | null> {
    return reading.catch((error: unknown) => {
      if (error instanceof DamagedArtifact) return null;
      throw error;
    });
  }

  async ofPlan(hash: string | undefined): Promise<void> {
    const stored = hash && (await Needs.unlessDamaged(this.store.getValue<StoredPlan>(hash)));
    if (!stored) return;
    const { studyFile, inputs } = unwrapPlan(stored).plan;
    this.mark([hash, ...[studyFile, ...inputs].map(({ sha256 }) => sha256)]);
  }

  /** The copy in the run's results folder mends a manifest that is damaged in the store. */
  private async manifestOf({ manifest = '', out }: RunRecord): Promise<Manifest | null> {
    const stored = await Needs.unlessDamaged(getManifest(this.store, manifest));
    const copy = stored || out === undefined ? null : readIfFile(join(out, MANIFEST));
    if (!copy || sha256(copy) !== manifest) return stored;
    return getManifest(this.store, await this.store.put(copy));
  }

  async ofRun(run: RunRecord): Promise<void> {
    this.mark([run.plan, run.manifest, run.failure?.details]);
    if (run.status === 'running') await this.ofPlan(run.plan);
    if (!run.manifest) return;
    const manifest = await this.manifestOf(run);
    if (!manifest) {
      this.warnings.push(
        `The ${MANIFEST} of run ${run.runId} is damaged, so its results cannot be fetched. Its inputs are kept.`,
      );
      return this.ofPlan(run.plan);
    }
    this.mark([manifest.studyFile, ...manifest.inputs, ...manifest.outputs].map((file) => file.sha256));
    const unseen = manifest.steps.filter(({ key }) => !this.keys.has(stepKey(key)));
    await mapBounded(unseen, 16, async ({ key }) => {
      const record = await this.store.getStep(key);
      this.keys.add(stepKey(key));
      this.mark([record?.output, ...(record?.files ?? [])]);
    });
  }
}

const refuse = ({ location }: Store, kind: string, cause: string, remedy: string) =>
  new InputError({ where: location, kind, cause, remedy });

async function alive<T extends Claim>(owners: T[], endOf: Coroner): Promise<T[]> {
  const ends = await mapBounded(owners, 8, endOf);
  return owners.filter((_, i) => ends[i] === undefined);
}

async function collect(
  store: Store,
  { keep, dryRun = false, force }: GarbageOptions,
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
  const needs = new Needs(store);
  for (const run of runs) if (!dropped.has(run)) await needs.ofRun(run);
  for (const { plan } of waiting.flatMap(({ queued = [] }) => queued)) await needs.ofPlan(plan);
  const garbage = entries.filter(({ key }) => !needs.keys.has(key));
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

/** Removes what no kept or queued run needs. When in doubt about what is needed, it removes nothing. */
export async function collectGarbage(store: Store, options: GarbageOptions, endOf: Coroner): Promise<Garbage> {
  if (!store.exists) throw refuse(store, 'not a store', 'there is no store here.', 'Check --store.');
  return options.dryRun ? collect(store, options, endOf) : whileCollecting(store, () => collect(store, options, endOf));
}
