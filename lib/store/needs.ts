import { join } from 'node:path';
import type { Manifest, Plan, RunRecord } from '../../schemas/run.js';
import { MANIFEST } from '../../schemas/run.js';
import { mapBounded } from '../basics/concurrency.js';
import { DamagedArtifact } from '../basics/errors.js';
import type { Erasure } from './erasures.js';
import { erasedSince } from './erasures.js';
import { sha256 } from './hash.js';
import { getManifest } from './results.js';
import { readIfFile } from './results-folder.js';
import type { Store } from './store.js';
import { objectKey, stepKey } from './store.js';
import type { StoredPlan } from './stored-plan.js';
import { unwrapPlan } from './stored-plan.js';

/** What some runs need. A run that read an erased input needs no step, as any of them may hold its rows. */
export class Needs {
  readonly keys = new Set<string>();
  readonly warnings: string[] = [];

  constructor(
    private readonly store: Store,
    private readonly erasures: Erasure[],
  ) {}

  private mark(hashes: (string | undefined)[]): void {
    for (const hash of hashes) if (hash) this.keys.add(objectKey(hash));
  }

  private static async unlessDamaged<T>(reading: Promise<T>): Promise<T | null> {
    return reading.catch((error: unknown) => {
      if (error instanceof DamagedArtifact) return null;
      throw error;
    });
  }

  private async planOf(hash: string | undefined): Promise<Plan | undefined> {
    const stored = hash && (await Needs.unlessDamaged(this.store.getValue<StoredPlan>(hash)));
    return stored ? unwrapPlan(stored).plan : undefined;
  }

  private markInputs({ studyFile, inputs }: Pick<Plan, 'studyFile' | 'inputs'>, since: string): void {
    const erased = new Set(erasedSince(this.erasures, inputs, since).map(({ sha256 }) => sha256));
    this.mark([studyFile, ...inputs].map(({ sha256 }) => sha256).filter((hash) => !erased.has(hash)));
  }

  async ofPlan(hash: string | undefined): Promise<void> {
    const plan = await this.planOf(hash);
    if (!plan) return;
    this.mark([hash]);
    this.markInputs(plan, plan.stagedAt ?? '');
  }

  /** As far as they are still known. */
  async inputsOf(run: RunRecord): Promise<Plan['inputs']> {
    return ((run.manifest ? await this.manifestOf(run) : null) ?? (await this.planOf(run.plan)))?.inputs ?? [];
  }

  /** The copy in the run's results folder mends a manifest that is damaged in the store. */
  private async manifestOf({ manifest = '', out }: RunRecord): Promise<Manifest | null> {
    const stored = await Needs.unlessDamaged(getManifest(this.store, manifest));
    const copy = stored || out === undefined ? null : readIfFile(join(out, MANIFEST));
    if (!copy || sha256(copy) !== manifest) return stored;
    return getManifest(this.store, await this.store.put(copy));
  }

  async ofRun(run: RunRecord): Promise<void> {
    const isErased =
      this.erasures.length > 0 && erasedSince(this.erasures, await this.inputsOf(run), run.startedAt).length > 0;
    // A failure's details may quote a value.
    this.mark([run.plan, run.manifest, isErased ? undefined : run.failure?.details]);
    if (run.status === 'running') await this.ofPlan(run.plan);
    if (!run.manifest) return;
    const manifest = await this.manifestOf(run);
    if (!manifest) {
      this.warnings.push(
        `The ${MANIFEST} of run ${run.runId} is damaged, so its results cannot be fetched. Its inputs are kept.`,
      );
      return this.ofPlan(run.plan);
    }
    this.markInputs(manifest, run.startedAt);
    this.mark(manifest.outputs.map((file) => file.sha256));
    if (isErased) return;
    const unseen = manifest.steps.filter(({ key }) => !this.keys.has(stepKey(key)));
    await mapBounded(unseen, 16, async ({ key }) => {
      const record = await this.store.getStep(key);
      this.keys.add(stepKey(key));
      this.mark([record?.output, ...(record?.files ?? [])]);
    });
  }
}
