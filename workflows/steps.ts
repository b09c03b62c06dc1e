import type { Input, Output, Receipt, StepActivity, StepName } from '../activities/contract.js';
import { mapBounded } from '../lib/basics/concurrency.js';
import type { Host } from './host.js';

/** The most activities of one fan-out that a single history takes. */
const CHUNK = 400;
const GROUPS = 4;
const MOST_A_GROUP = 32;

function split<T>(items: T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, i) => items.slice(i * size, (i + 1) * size));
}

/** Runs steps on a host, and keeps the progress and the trail of keys. */
export class Steps {
  readonly trail: Input<'publish'>['trail'] = [];

  constructor(readonly host: Host) {}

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
  here<Name extends StepActivity>(step: Name, inputs: Input<Name>[]): Promise<(Output<Name> & Receipt)[]> {
    const activity = this.host.activities[step] as (input: Input<Name>) => Promise<Output<Name> & Receipt>;
    return this.track(step, inputs.length, (count) =>
      mapBounded(inputs, this.host.width, async (input) => {
        const receipt = await activity(input);
        count(1);
        return receipt;
      }),
    );
  }

  async one<Name extends StepActivity>(step: Name, input: Input<Name>): Promise<Output<Name> & Receipt> {
    return (await this.here(step, [input]))[0];
  }

  /** Runs a step `count` times, several to an activity, and gives the keys. */
  async grouped(step: StepName, count: number, activity: (indexes: number[]) => Promise<Receipt[]>): Promise<string[]> {
    const groups = split(
      Array.from({ length: count }, (_, i) => i),
      Math.min(MOST_A_GROUP, Math.ceil(count / GROUPS)),
    );
    return this.inParts(step, groups, this.host.width, activity);
  }

  private async inParts<T>(
    step: StepName,
    parts: T[][],
    width: number,
    run: (part: T[]) => Promise<Receipt[]>,
  ): Promise<string[]> {
    const receipts = await this.track(step, parts.flat().length, async (count) => {
      const done = await mapBounded(parts, width, (part) => run(part).finally(() => count(part.length)));
      return done.flat();
    });
    return receipts.map(({ key }) => key);
  }

  /** Runs a step `count` times in parallel, and gives the keys. */
  async each<Name extends StepActivity>(
    step: Name,
    count: number,
    inputAt: (index: number) => Input<Name>,
  ): Promise<string[]> {
    const inputs = Array.from({ length: count }, (_, index) => inputAt(index));
    const { delegate } = this.host;
    if (!delegate || count <= CHUNK) return (await this.here(step, inputs)).map(({ key }) => key);
    return this.inParts(step, split(inputs, CHUNK), 3, (chunk) => delegate(step, chunk));
  }
}
