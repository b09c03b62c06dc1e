// Ranking a column whose values repeat. Only the distinct values are ever compared.

/** A column as its distinct values in ascending order, with any NaN last, and each row's place among them. */
export interface Ranked {
  distinct: Float64Array;
  ranks: Int32Array;
}

/** Whole numbers lie close together if their range is under this many times their number. */
const WIDEST_SPREAD = 16;
const FIRST_SLOTS = 2 ** 8;

/** Numbers values in the order in which they are first seen, in a table with open addressing. */
class Numbering {
  size = 0;
  values = new Float64Array(FIRST_SLOTS / 2);
  private slots = new Int32Array(FIRST_SLOTS);
  private readonly held = new Float64Array(1);
  private readonly halves = new Int32Array(this.held.buffer);

  private slotOf(value: number): number {
    const { slots, values, halves } = this;
    // Adding 0 turns −0 into 0, and every NaN is looked for in one place.
    this.held[0] = Number.isNaN(value) ? 0.5 : value + 0;
    const mixed = Math.imul(halves[1] ^ (halves[1] >>> 15) ^ Math.imul(halves[0], 0x85ebca6b), 0x9e3779b1);
    let slot = mixed >>> (Math.clz32(slots.length) + 1);
    for (; slots[slot] > 0; slot = (slot + 1) & (slots.length - 1)) {
      const known = values[slots[slot] - 1];
      if (known === value || (Number.isNaN(known) && Number.isNaN(value))) break;
    }
    return slot;
  }

  private grow(): void {
    const { values } = this;
    this.values = new Float64Array(4 * values.length);
    this.values.set(values);
    this.slots = new Int32Array(4 * this.slots.length);
    for (let i = 0; i < this.size; i++) this.slots[this.slotOf(values[i])] = i + 1;
  }

  numberOf(value: number): number {
    const slot = this.slotOf(value);
    if (this.slots[slot] > 0) return this.slots[slot] - 1;
    this.values[this.size] = value + 0;
    this.slots[slot] = ++this.size;
    if (this.size === this.values.length) this.grow();
    return this.size - 1;
  }
}

function rankedByHash(values: Float64Array, ranks: Int32Array): Ranked {
  const numbering = new Numbering();
  for (let i = 0; i < ranks.length; i++) ranks[i] = numbering.numberOf(values[i]);
  const distinct = numbering.values.slice(0, numbering.size).sort();
  const rankOf = new Int32Array(distinct.length);
  for (let rank = 0; rank < distinct.length; rank++) rankOf[numbering.numberOf(distinct[rank])] = rank;
  for (let i = 0; i < ranks.length; i++) ranks[i] = rankOf[ranks[i]];
  return { distinct, ranks };
}

/** The least and the greatest of some values. Null unless all are whole numbers that fit in 32 bits. */
function wholeRange(values: Float64Array, copy: Int32Array): [number, number] | null {
  let least = values[0] | 0;
  let most = least;
  for (let i = 0; i < values.length; i++) {
    const whole = values[i] | 0;
    if (whole !== values[i]) return null;
    copy[i] = whole;
    if (whole < least) least = whole;
    if (whole > most) most = whole;
  }
  return [least, most];
}

/** Whole numbers that lie close together need neither hashing nor sorting. The ranks take their place. */
function rankedInPlace(ranks: Int32Array, least: number, most: number): Ranked {
  const rankOf = new Int32Array(most - least + 1);
  let size = 0;
  for (let i = 0; i < ranks.length; i++) {
    size += 1 - rankOf[ranks[i] - least];
    rankOf[ranks[i] - least] = 1;
  }
  const distinct = new Float64Array(size);
  for (let offset = 0, rank = 0; rank < size; offset++) {
    if (rankOf[offset] === 0) continue;
    distinct[rank] = least + offset;
    rankOf[offset] = rank++;
  }
  for (let i = 0; i < ranks.length; i++) ranks[i] = rankOf[ranks[i] - least];
  return { distinct, ranks };
}

export function ranked(values: Float64Array): Ranked {
  const wholes = new Int32Array(values.length);
  const range = wholeRange(values, wholes);
  const isDense = range && range[1] - range[0] < WIDEST_SPREAD * values.length;
  return isDense ? rankedInPlace(wholes, ...range) : rankedByHash(values, wholes);
}
