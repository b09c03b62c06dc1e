import { LRUCache } from 'lru-cache';
import { mapBounded } from '../lib/basics/concurrency.js';
import { StorageError } from '../lib/basics/errors.js';
import { upToDate } from '../lib/older-releases/plans.js';
import { sha256Value } from '../lib/store/hash.js';
import { isPacked, type Packed, pack, type Shared, toShared, unpack } from '../lib/store/pack.js';
import type { Store } from '../lib/store/store.js';
import type { StoredPlan } from '../lib/store/stored-plan.js';
import { unwrapPlan } from '../lib/store/stored-plan.js';
import type { Plan, RunRecord } from '../schemas/run.js';
import type { Artifacts } from './artifacts.js';
import { BUILD } from './build-info.js';
import type { Gathered, Receipt, StepName } from './contract.js';
import type { outlineOf } from './extracts.js';
import { AnotherBuild } from './failure.js';
import type { Compute } from './tasks.js';

/** An earlier step's output: its hash goes into keys, and it is read only if the step has to run. */
export interface Upstream<T> {
  hash: string;
  read(): Promise<T>;
  /** For what only a thread looks into. */
  packed(): Promise<Packed<T>>;
}

/** An artifact, and the forms in which it has been asked for. Do not alter any of them. */
interface Held {
  bytes: Uint8Array;
  value?: unknown;
  shared?: Shared<unknown>;
}

/** What the activities of one process share. */
export class Memory {
  /** Artifacts never change, so one that was just written, or read and checked, can serve thousands of steps. */
  readonly artifacts = new LRUCache<string, Held>({
    maxSize: 96 * 2 ** 20,
    sizeCalculation: ({ bytes }) => 1 + bytes.length,
  });
  /** Steps under way. The studies of a batch wait for a shared one, and do not repeat it. */
  readonly running = new Map<string, Promise<Receipt>>();
}

/** What the process that runs the activities adds to them. */
export interface ActivityHost {
  /** The task queue that only workers of this build poll, if there is one. */
  queue?: string;
  /** Whether a run ends with this process even on Temporal, as it does on a private server. */
  isPrivate?: boolean;
  /** Takes any plan as far as its cohorts, within the calling activity. */
  gather?(store: Store, plan: string, outline: ReturnType<typeof outlineOf>): Promise<Gathered>;
  /** Hears of each run once its end is recorded. It must not throw. */
  onRunEnded?(run: RunRecord, store: Store): Promise<void>;
}

const noThreads: Compute = () => Promise.reject(new Error('This context only reads.'));

/** What one activity works with. With a store alone, it can read what steps have left. */
export class Context {
  constructor(
    readonly store: Store,
    readonly compute: Compute = noThreads,
    private readonly memory = new Memory(),
    readonly host: ActivityHost = {},
  ) {}

  private async held(hash: string): Promise<Held> {
    const held = this.memory.artifacts.get(hash) ?? { bytes: await this.store.get(hash) };
    this.memory.artifacts.set(hash, held);
    return held;
  }

  /** Stores an artifact that a later step will read, and keeps it at hand. */
  async putBytes(bytes: Uint8Array): Promise<string> {
    const hash = await this.store.put(bytes);
    if (!this.memory.artifacts.has(hash)) this.memory.artifacts.set(hash, { bytes });
    return hash;
  }

  put(value: unknown): Promise<string> {
    return this.putBytes(pack(value));
  }

  async bytes(hash: string): Promise<Uint8Array> {
    return (await this.held(hash)).bytes;
  }

  async value<T>(hash: string): Promise<T> {
    const held = await this.held(hash);
    held.value ??= unpack(held.bytes);
    return held.value as T;
  }

  async packed<T>(hash: string): Promise<Packed<T>> {
    return { packed: await this.bytes(hash) };
  }

  /** For what many tasks read. */
  async shared<T>(hash: string): Promise<Shared<T>> {
    const held = await this.held(hash);
    held.shared ??= toShared({ packed: held.bytes }, hash);
    return held.shared as Shared<T>;
  }

  /** A plan that any release has queued. */
  async anyPlan(hash: string): Promise<Plan> {
    return upToDate(await this.value<StoredPlan>(hash));
  }

  /** Stores a plan as this build's. No other build will run a step of it. */
  adoptPlan(plan: Plan): Promise<string> {
    return this.store.putValue({ plan, build: BUILD.code });
  }

  async plan(hash: string): Promise<Plan> {
    const { plan, build } = unwrapPlan(await this.value<StoredPlan>(hash));
    if (build !== BUILD.code) throw new AnotherBuild();
    return plan;
  }

  async upstream<Name extends StepName>(step: Name, key: string): Promise<Upstream<Artifacts[Name]>> {
    const record = await this.store.getStep(key);
    if (record?.step !== step) {
      throw new StorageError(
        `The store ${this.store.location} lacks the step ${step} ${key}. Give all workers the same --store.`,
      );
    }
    if (record.build !== BUILD.code) throw new AnotherBuild();
    return { hash: record.output, read: () => this.value(record.output), packed: () => this.packed(record.output) };
  }

  upstreams<Name extends StepName>(step: Name, keys: string[]): Promise<Upstream<Artifacts[Name]>[]> {
    return mapBounded(keys, 16, (key) => this.upstream(step, key));
  }

  async output<Name extends StepName>(step: Name, key: string): Promise<Artifacts[Name]> {
    return (await this.upstream(step, key)).read();
  }

  private async isStored(key: string): Promise<boolean> {
    const record = await this.store.getStep(key);
    return (
      record !== null &&
      (await mapBounded([record.output, ...record.files], 8, (hash) => this.store.isIntact(hash))).every(Boolean)
    );
  }

  /**
   * Runs a step unless the store holds its output, intact. `basis` is everything that the output depends on.
   * `make` passes each further artifact that it stores through `keep`, so that it lives as long as the step.
   */
  async step<Name extends StepName>(
    step: Name,
    basis: unknown,
    make: (keep: (hash: string) => string) => Promise<Artifacts[Name] | Packed<Artifacts[Name]>>,
  ): Promise<Receipt> {
    const key = sha256Value([step, BUILD.code, basis]);
    const flight = `${this.store.location} ${key}`;
    // If the other caller fails or is cancelled, this one goes on to run the step itself.
    for (let other = this.memory.running.get(flight); other; other = this.memory.running.get(flight)) {
      if (await other.catch(() => null)) return { key, reused: true };
    }
    const run = async (): Promise<Receipt> => {
      if (await this.isStored(key)) return { key, reused: true };
      const files: string[] = [];
      const keep = (hash: string) => {
        files.push(hash);
        return hash;
      };
      const made = await make(keep);
      const output = await (isPacked(made) ? this.putBytes(made.packed) : this.put(made));
      await this.store.putStep({ key, step, build: BUILD.code, output, files });
      return { key, reused: false };
    };
    const receipt = run().finally(() => this.memory.running.delete(flight));
    this.memory.running.set(flight, receipt);
    return receipt;
  }
}

export function readAll<T>(upstreams: Upstream<T>[]): Promise<T[]> {
  return mapBounded(upstreams, 16, (each) => each.read());
}

export function allPacked<T>(upstreams: Upstream<T>[]): Promise<Packed<T>[]> {
  return mapBounded(upstreams, 16, (each) => each.packed());
}

export function hashes(upstreams: Upstream<unknown>[]): string[] {
  return upstreams.map(({ hash }) => hash);
}
