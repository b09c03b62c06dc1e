import { stirred } from './byte-hashes.js';
import { CR, LF } from './text-file.js';

const MOST_BYTES = 2 ** 27;
/** Room for a line's number and its count, with a separator and a line end. */
const NUMBERS_BYTES = 22;
const ZERO = 0x30;

export const viewOf = (bytes: Buffer) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** Writes a whole number in digits, and gives their end. */
function writeNumber(text: Buffer, at: number, number: number): number {
  let end = at + 1;
  for (let rest = number; rest >= 10; rest = (rest / 10) | 0) end++;
  for (let i = end - 1, rest = number; i >= at; i--, rest = (rest / 10) | 0) text[i] = ZERO + (rest % 10);
  return end;
}

/**
 * The distinct rows, in a table with open addressing. Each is the bytes of its wanted cells with a separator before
 * each, then a line feed, then zeros up to a multiple of four bytes.
 */
export class DistinctRows {
  /** The rows end to end. The one that is being read is written after them, from `end`. */
  bytes = Buffer.allocUnsafe(2 ** 16);
  view = viewOf(this.bytes);
  end = 0;
  size = 0;
  private readonly starts: Int32Array;
  private readonly firstLines: Int32Array;
  /** For each slot: the number of its row from 1, and that row's hash. */
  private slots = new Int32Array(2 ** 14);

  constructor(private readonly most: number) {
    this.starts = new Int32Array(most + 2);
    this.firstLines = new Int32Array(most + 1);
  }

  reserve(length: number): void {
    if (this.end + length <= this.bytes.length) return;
    const held = this.bytes.subarray(0, this.end);
    this.bytes = Buffer.allocUnsafe(2 * this.end + length);
    this.bytes.set(held);
    this.view = viewOf(this.bytes);
  }

  /** The number, from 1, of the row that has just been written up to `end`. 0 if it is new. */
  numberOf(end: number, hash: number): number {
    const { view, starts, slots, end: from } = this;
    const mask = slots.length - 2;
    for (let slot = stirred(hash) & mask; slots[slot] > 0; slot = (slot + 2) & mask) {
      if (slots[slot + 1] !== hash) continue;
      let i = from;
      // Two rows of different lengths differ where the shorter has its line feed.
      for (let j = starts[slots[slot] - 1]; i < end && view.getInt32(i, true) === view.getInt32(j, true); j += 4)
        i += 4;
      if (i === end) return slots[slot];
    }
    return 0;
  }

  get isFull(): boolean {
    return this.size >= this.most || this.end > MOST_BYTES;
  }

  /** Keeps that row, and gives its number. */
  add(end: number, hash: number, line: number): number {
    this.firstLines[this.size++] = line;
    this.starts[this.size] = end;
    this.end = end;
    this.place(this.size, hash);
    if (4 * this.size > this.slots.length) this.grow();
    return this.size;
  }

  private place(number: number, hash: number): void {
    const { slots } = this;
    const mask = slots.length - 2;
    let slot = stirred(hash) & mask;
    while (slots[slot] > 0) slot = (slot + 2) & mask;
    slots[slot] = number;
    slots[slot + 1] = hash;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(4 * old.length);
    for (let i = 0; i < old.length; i += 2) if (old[i] > 0) this.place(old[i], old[i + 1]);
  }

  /** A line for each row: its first line's number, its count, and its cells. `counts` go by the rows' numbers. */
  toText(counts: Int32Array, separator: number): Buffer {
    const { bytes, starts, firstLines, size } = this;
    const text = Buffer.allocUnsafe(this.end + size * NUMBERS_BYTES);
    let at = 0;
    for (let row = 0; row < size; row++) {
      at = writeNumber(text, at, firstLines[row]);
      text[at++] = separator;
      at = writeNumber(text, at, counts[row + 1]);
      for (let i = starts[row]; bytes[i] !== LF && bytes[i] !== CR; i++) text[at++] = bytes[i];
      text[at++] = LF;
    }
    return text.subarray(0, at);
  }
}
