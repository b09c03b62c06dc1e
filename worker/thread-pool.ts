import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { Tinypool } from 'tinypool';
import type { Compute } from '../activities/tasks.js';
import { CancelledError, InputError } from '../lib/basics/errors.js';
import type { Job, Reply } from './thread.js';

export function threadCount(given?: number): number {
  const count = given ?? Number(process.env.SSC_THREADS || Math.min(availableParallelism(), 8));
  if (Number.isInteger(count) && count >= 1 && count <= 256) return count;
  throw new InputError({
    where: 'threads',
    kind: 'invalid value',
    cause: 'this is not a number of threads.',
    remedy: 'Give 1 to 256.',
  });
}

/** Worker threads for the numerics. They start when first needed, and do not keep an idle process alive. */
export class ThreadPool {
  private pool?: Tinypool;

  constructor(readonly size: number) {}

  start(): Tinypool {
    if (this.pool) return this.pool;
    this.pool = new Tinypool({
      // The caller's flags are for its own script. --input-type, for one, would stop a thread from loading ours.
      execArgv: [],
      env: { ...process.env, NODE_OPTIONS: (process.env.NODE_OPTIONS ?? '').replace(/--input-type[= ]\S+/g, '') },
      filename: createRequire(import.meta.url).resolve('#thread'),
      minThreads: this.size,
      maxThreads: this.size,
      // The kernels make many short-lived arrays, and a larger nursery collects them less often.
      resourceLimits: { maxYoungGenerationSizeMb: 64 },
    });
    // A thread's failure also rejects its task. Unheard here, it would end the whole process.
    this.pool.on('error', () => {});
    return this.pool;
  }

  /** `signal` gives the current caller's cancellation, which ends its thread at once. */
  compute(signal: () => AbortSignal | undefined): Compute {
    return (async (name, ...args) => {
      const cancellation = signal();
      try {
        const reply: Reply = await this.start().run({ name, args } satisfies Job, {
          signal: cancellation && AbortSignal.any([cancellation]),
        });
        if ('problems' in reply) throw new InputError(reply.problems);
        return reply.value;
      } catch (error) {
        throw cancellation?.aborted ? new CancelledError() : error;
      }
    }) as Compute;
  }

  async close(): Promise<void> {
    await this.pool?.destroy();
    this.pool = undefined;
  }
}
