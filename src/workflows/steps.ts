import type { Input, Output, Receipt, StepName } from '../activities/contract.js';
import { mapBounded } from '../schemas/concurrency.js';
import type { Host } from './host.js';

/** The most activities of one fan-out that a single history takes. */
const CHUNK = 400;

/** Runs steps on a host, and keeps the progress and the trail of keys. */
export class Steps {
  readonly trail: Input<'publish'>['trail'] = [];

  constructor(private readonly host: Host) {}

  private async track<R extends Receipt>(
    step: StepName,
    total: number,
    work: (count: (done: number) => void) => Promise<R[]>,
  ): Promise<R[]> {
    const progress = { done: 0, total };
    this.host.progress[step] = progress;
    this.host.onProgress?.();
    const receipts = await work((done) => {
      progress.done += done;
      this.host.onProgress?.();
    });
    this.trail.push({
      step,
      keys: receipts.map(({ key }) => key),
      reused: receipts.flatMap(({ reused }, i) => (reused ? i : [])),
    });
    return receipts;
  }

  /** Runs a step for each input on this very host. */
  here<Name extends StepName>(step: Name, inputs: Input<Name>[]): Promise<(Output<Name> & Receipt)[]> {
    const activity = this.host.activities[step] as (input: Input<Name>) => Promise<Output<Name> & Receipt>;
    return this.track(step, inputs.length, (count) =>
      mapBounded(inputs, this.host.width, async (input) => {
        const receipt = await activity(input);
        count(1);
        return receipt;
      }),
    );
  }

  async one<Name extends StepName>(step: Name, input: Input<Name>): Promise<Output<Name> & Receipt> {
    return (await this.here(step, [input]))[0];
  }

  /** Runs a step `count` times in parallel, and gives the keys. */
  async each<Name extends StepName>(
    step: Name,
    count: number,
    inputAt: (index: number) => Input<Name>,
  ): Promise<string[]> {
    const inputs = Array.from({ length: count }, (_, index) => inputAt(index));
    const { delegate } = this.host;
    if (!delegate || count <= CHUNK) return (await this.here(step, inputs)).map(({ key }) => key);
    const chunks = Array.from({ length: Math.ceil(count / CHUNK) }, (_, i) => inputs.slice(i * CHUNK, (i + 1) * CHUNK));
    const receipts = await this.track(step, count, async (add) => {
      const done = await mapBounded(chunks, 3, async (chunk) => {
        const part = await delegate(step, chunk);
        add(part.length);
        return part;
      });
      return done.flat();
    });
    return receipts.map(({ key }) => key);
  }
}
