/**
 * The artifact format: the length of a JSON text (4 bytes, little-endian), that text, padding to 8 bytes, then the
 * numbers of every Float64Array in it, once each. Unlike JSON alone it keeps NaN and infinities, and reads arrays without copying.
 */

type Placeholder = { $floats?: [offset: number, length: number]; $number?: string };

const padded = (bytes: number) => Math.ceil(bytes / 8) * 8;

const isPlain = (value: unknown) => typeof value === 'string' || Number.isFinite(value);

/** Changes some of a value's leaves, and copies only what holds one. `swap` gives an object back to have it searched. */
function replaced(value: unknown, swap: (inner: unknown) => unknown): unknown {
  const swapped = swap(value);
  if (swapped !== value || typeof value !== 'object' || value === null) return swapped;
  if (Array.isArray(value)) return value.every(isPlain) ? value : value.map((item) => replaced(item, swap));
  const members = value as Record<string, unknown>;
  let copy = members;
  for (const key in members) {
    const member = members[key];
    if (isPlain(member)) continue;
    const changed = replaced(member, swap);
    if (changed === member) continue;
    if (copy === members) copy = { ...members };
    copy[key] = changed;
  }
  return copy;
}

export function pack(value: unknown): Uint8Array {
  const offsets = new Map<Float64Array, number>();
  let floats = 0;
  const toPlaceholder = (inner: unknown) => {
    if (typeof inner === 'number' && !Number.isFinite(inner)) return { $number: String(inner) };
    if (!(inner instanceof Float64Array)) return inner;
    if (!offsets.has(inner)) {
      offsets.set(inner, floats);
      floats += inner.length;
    }
    return { $floats: [offsets.get(inner), inner.length] };
  };
  // A replacer would take JSON.stringify off its fast path.
  const text = JSON.stringify(replaced(value, toPlaceholder));
  const length = Buffer.byteLength(text);
  const bytes = Buffer.alloc(padded(4 + length) + 8 * floats);
  bytes.writeUInt32LE(length);
  bytes.write(text, 4);
  const numbers = new Float64Array(bytes.buffer, padded(4 + length), floats);
  for (const [array, offset] of offsets) numbers.set(array, offset);
  return bytes;
}

/** Bytes over which doubles can be laid. */
const aligned = (bytes: Uint8Array) => (bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes));

export function unpack<T>(packed: Uint8Array): T {
  const bytes = aligned(packed);
  const length = new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, true);
  const start = bytes.byteOffset + padded(4 + length);
  const fromPlaceholder = (value: unknown) => {
    if (typeof value !== 'object' || value === null) return value;
    const { $floats, $number }: Placeholder = value;
    if ($floats) return new Float64Array(bytes.buffer, start + 8 * $floats[0], $floats[1]);
    return $number ? Number($number) : value;
  };
  const text = Buffer.from(bytes.buffer, bytes.byteOffset + 4, length).toString();
  return replaced(JSON.parse(text), fromPlaceholder) as T;
}

/** An array as its bytes alone, for one that is too large to copy. */
export const bytesOf = ({ buffer, byteOffset, byteLength }: Float64Array) =>
  new Uint8Array(buffer, byteOffset, byteLength);

export function floatsIn(bytes: Uint8Array): Float64Array {
  const { buffer, byteOffset, length } = aligned(bytes);
  return new Float64Array(buffer, byteOffset, length / 8);
}

/** A value as the store holds it. It crosses between threads far more quickly than the value itself. */
export interface Packed<T> {
  packed: Uint8Array;
  /** Never set: it only carries the type. */
  holds?: T;
}

export const toPacked = <T>(value: T): Packed<T> => ({ packed: pack(value) });
export const fromPacked = <T>({ packed }: Packed<T>): T => unpack<T>(packed);
export const isPacked = <T>(value: T | Packed<T>): value is Packed<T> =>
  typeof value === 'object' && value !== null && 'packed' in value;

/** A packed value that many tasks read. Its bytes are in memory that threads share, so to send it copies nothing. */
export interface Shared<T> extends Packed<T> {
  hash: string;
}

export function toShared<T>({ packed }: Packed<T>, hash: string): Shared<T> {
  const shared = new Uint8Array(new SharedArrayBuffer(packed.length));
  shared.set(packed);
  return { packed: shared, hash };
}

/** Gives a way to unpack shared values, which remembers the last. Do not alter what it gives. */
export function sharedReader<T>(): (shared: Shared<T>) => T {
  let last: { hash: string; value: T } | undefined;
  return ({ packed, hash }) => {
    // Typed arrays are quicker over a thread's own copy.
    if (last?.hash !== hash) last = { hash, value: unpack<T>(new Uint8Array(packed)) };
    return last.value;
  };
}
