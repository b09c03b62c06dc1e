import { refuse } from '../refusal.js';
import { ensure } from '../statistical/byte-file.js';
import type { Decode } from '../statistical/dataset.js';

// R's serialisation, in its portable binary form. Nothing in it is evaluated, and a vector is decoded only when it is read.

/** A vector or a list. Whatever else a file holds has no values. */
export interface RValue {
  kind: 'logical' | 'number' | 'text' | 'list' | 'other';
  length: number;
  /** Null is NA. */
  at(index: number): string | number | null;
  /** The eight bytes of a double as an integer, which is how the package bit64 stores one. */
  integerAt?(index: number): bigint;
  items: RValue[];
  /** For a list of pairs: the name of each item. */
  tags: string[];
  attributes: Map<string, RValue>;
}

const MOST_DEPTH = 64;
const MOST_OBJECTS = 1_000_000;
const NA_INTEGER = -(2 ** 31);
const [SYMBOL, PAIRS, ENVIRONMENT, CALL, CHARACTERS, LOGICAL, INTEGER, DOUBLE, COMPLEX, STRINGS] = [
  1, 2, 4, 6, 9, 10, 13, 14, 15, 16,
];
const [LIST, EXPRESSIONS, POINTER, RAW, COMPACT, REFERENCE] = [19, 20, 22, 24, 238, 255];
/** NULL, the missing argument, and the environments that every session has. */
const CONSTANTS = [241, 242, 247, 251, 252, 253, 254];
const [HAS_ATTRIBUTES, HAS_TAG, IS_LATIN1] = [1 << 9, 1 << 10, 1 << 14];

function rValue(kind: RValue['kind'], length = 0, at: RValue['at'] = () => null, items: RValue[] = []): RValue {
  return { kind, length, at, items, tags: [], attributes: new Map() };
}

export class Unserializer {
  private readonly references: RValue[] = [];
  private objects = 0;

  constructor(
    private readonly bytes: Buffer,
    private position: number,
    private readonly decode: Decode,
  ) {
    this.skip('X\n'.length);
    const version = this.int();
    this.skip(8);
    if (version > 2) this.skip(this.int());
  }

  /** Gives where the skipped bytes start. */
  private skip(count: number): number {
    ensure(count >= 0 && this.position + count <= this.bytes.length);
    this.position += count;
    return this.position - count;
  }

  private int(): number {
    return this.bytes.readInt32BE(this.skip(4));
  }

  /** The text that starts at a place, with its flags. */
  private textAt(start: number): string | null {
    const length = this.bytes.readInt32BE(start + 4);
    if (length < 0) return null;
    const text = this.bytes.subarray(start + 8, start + 8 + length);
    return this.bytes.readInt32BE(start) & IS_LATIN1 ? text.toString('latin1') : this.decode(text);
  }

  private skipText(): number {
    const start = this.position;
    ensure((this.int() & 255) === CHARACTERS);
    this.skip(Math.max(0, this.int()));
    return start;
  }

  private vector(type: number, depth: number): RValue {
    const { bytes } = this;
    const length = this.int();
    ensure(length >= 0 && length <= bytes.length - this.position);
    if (type === LIST || type === EXPRESSIONS) {
      const items: RValue[] = [];
      while (items.length < length) items.push(this.read(depth + 1));
      return rValue('list', length, undefined, items);
    }
    if (type === STRINGS) {
      ensure(8 * length <= bytes.length - this.position);
      const starts = Uint32Array.from({ length }, () => this.skipText());
      return rValue('text', length, (i) => this.textAt(starts[i]));
    }
    const start = this.skip(length * ({ [DOUBLE]: 8, [COMPLEX]: 16, [RAW]: 1 }[type] ?? 4));
    if (type === COMPLEX || type === RAW) return rValue('other', length);
    const known = (value: number) => (Number.isNaN(value) || (type !== DOUBLE && value === NA_INTEGER) ? null : value);
    if (type !== DOUBLE)
      return rValue(type === LOGICAL ? 'logical' : 'number', length, (i) => known(bytes.readInt32BE(start + 4 * i)));
    return {
      ...rValue('number', length, (i) => known(bytes.readDoubleBE(start + 8 * i))),
      integerAt: (i) => bytes.readBigInt64BE(start + 8 * i),
    };
  }

  /** A list of pairs is a chain, and is followed in a loop, so that a long one is not deep. */
  private pairs(first: number, depth: number): RValue {
    const pairs = rValue('list');
    for (let flags = first; ; flags = this.int()) {
      if (![PAIRS, CALL].includes(flags & 255)) {
        this.position -= 4;
        this.read(depth + 1);
        return pairs;
      }
      if (flags & HAS_ATTRIBUTES) this.read(depth + 1);
      pairs.tags.push(flags & HAS_TAG ? String(this.read(depth + 1).at(0)) : '');
      pairs.length = pairs.items.push(this.read(depth + 1));
    }
  }

  /** R stores 1:n, sorted vectors and numbers turned to text in short forms of their own. */
  private compact(depth: number): RValue {
    const name = String(this.read(depth + 1).items[0]?.at(0));
    const state = this.read(depth + 1);
    const [inner] = state.items;
    if (/^compact_(int|real)seq$/.test(name)) {
      ensure(state.length === 3);
      const [length, first, step] = [0, 1, 2].map((i) => Number(state.at(i)));
      return rValue('number', length, (i) => first + i * step);
    }
    if (inner && name === 'deferred_string')
      return rValue('text', inner.length, (i) => inner.at(i)?.toString() ?? null);
    return inner && name.startsWith('wrap_') ? { ...inner } : rValue('other');
  }

  private withAttributes(value: RValue, depth: number): RValue {
    const { tags, items } = this.read(depth + 1);
    return { ...value, attributes: new Map(tags.map((tag, i) => [tag, items[i]])) };
  }

  private remembered(value: RValue): RValue {
    this.references.push(value);
    return value;
  }

  read(depth = 0): RValue {
    if (depth > MOST_DEPTH || ++this.objects > MOST_OBJECTS)
      refuse(
        'over a limit',
        `it nests deeper than ${MOST_DEPTH}, or has over ${MOST_OBJECTS} objects.`,
        'Save the data frame alone, with saveRDS().',
      );
    const flags = this.int();
    const type = flags & 255;
    if (CONSTANTS.includes(type)) return rValue('other');
    if (type === PAIRS || type === CALL) return this.pairs(flags, depth);
    if (type === COMPACT) return this.withAttributes(this.compact(depth), depth);
    if (type === REFERENCE) {
      const found = this.references[(flags >> 8 || this.int()) - 1];
      ensure(found);
      return found;
    }
    if (type === SYMBOL) {
      const name = this.textAt(this.skipText());
      return this.remembered(rValue('other', 1, () => name));
    }
    let value: RValue;
    if (type === ENVIRONMENT || type === POINTER) {
      // A data.table has a pointer to itself, and a formula an environment. Neither holds any of the frame's values.
      if (type === ENVIRONMENT) this.skip(4);
      value = this.remembered(rValue('other'));
      for (let part = 0; part < (type === ENVIRONMENT ? 4 : 2); part++) this.read(depth + 1);
    } else if ([LOGICAL, INTEGER, DOUBLE, COMPLEX, STRINGS, LIST, EXPRESSIONS, RAW].includes(type))
      value = this.vector(type, depth);
    else
      refuse(
        'unsupported format',
        'it holds a function or another object that is not data, or is damaged.',
        'Save the data frame alone, with saveRDS().',
      );
    return flags & HAS_ATTRIBUTES ? this.withAttributes(value, depth) : value;
  }
}
