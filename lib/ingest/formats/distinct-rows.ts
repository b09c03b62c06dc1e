import { stirred } from './byte-hashes.js';

const MOST_BYTES = 2 ** 27;

/** The distinct rows, each as the bytes of its wanted cells, in a table with open addressing. */
export class DistinctRows {
  /** The rows end to end. The one that is being read is written after them. */
  bytes = Buffer.allocUnsafe(2 ** 16);
  size = 0;
  readonly starts: Int32Array;
  private readonly slots: Int32Array;

  constructor(private readonly most: number) {
    this.starts = new Int32Array(most + 2);
    this.slots = new Int32Array(2 ** Math.ceil(Math.log2(2 * most + 2)));
  }

  reserve(length: number): void {
    const needed = this.starts[this.size] + length;
    if (needed > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * needed);
  }

  /** The number of the row that has just been written up to `end`. It is kept if it is new. Null if there is no more room. */
  numberOf(end: number, hash: number): number | null {
    const { bytes, starts, slots } = this;
    const from = starts[this.size];
    const mask = slots.length - 1;
    let slot = stirred(hash) & mask;
    for (; slots[slot] > 0; slot = (slot + 1) & mask) {
      const row = slots[slot] - 1;
      let i = from;
      let j = starts[row];
      if (starts[row + 1] - j !== end - from) continue;
      while (i < end && bytes[i] === bytes[j++]) i++;
      if (i === end) return row;
    }
    if (this.size >= this.most || end > MOST_BYTES) return null;
    slots[slot] = ++this.size;
    starts[this.size] = end;
    return this.size - 1;
  }
}
