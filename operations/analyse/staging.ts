import { thisProcess } from '../../lib/basics/owner.js';
import type { Claim } from '../../lib/store/claims.js';
import { dropClaim, putClaim } from '../../lib/store/claims.js';
import type { Store } from '../../lib/store/store.js';

/** Keeps what a command stages from `gc`, until a worker has recorded the run. */
export class Staging {
  private claim?: Claim;

  constructor(
    private readonly store: Store,
    readonly runId: string,
  ) {}

  /** To be awaited before the first write. */
  readonly begin = async (): Promise<void> => {
    if (this.claim) return;
    this.claim = { runId: this.runId, process: thisProcess() };
    await putClaim(this.store, this.claim);
  };

  /** Starts a workflow that outlives this process, and so owns the claim from then on. */
  async handOver<T>(queued: NonNullable<Claim['queued']>, start: () => Promise<T>): Promise<T> {
    const started = await start();
    await putClaim(this.store, { runId: this.runId, queued, temporal: { workflowId: this.runId, runId: '' } });
    this.claim = undefined;
    return started;
  }

  /** Does the work, and then gives up the claim unless it was handed over. */
  async during<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } finally {
      if (this.claim) await dropClaim(this.store, this.runId);
    }
  }
}
