/**
 * The artifact format: the length of a JSON text (4 bytes, little-endian), that text, padding to 8 bytes, then the
 * numbers of every Float64Array in it. Unlike JSON alone it keeps NaN and infinities, and reads arrays without copying.
 */

type Placeholder = { $floats?: [offset: number, length: number]; $number?: string };

const padded = (bytes: number) => Math.ceil(bytes / 8) * 8;

export function pack(value: unknown): Uint8Array {
  const arrays: Float64Array[] = [];
  let floats = 0;
  const text = JSON.stringify(value, (_, inner: unknown): unknown => {
    if (typeof inner === 'number' && !Number.isFinite(inner)) return { $number: String(inner) };
    if (!(inner instanceof Float64Array)) return inner;
    arrays.push(inner);
    floats += inner.length;
    return { $floats: [floats - inner.length, inner.length] };
  });
  const length = Buffer.byteLength(text);
  const bytes = Buffer.alloc(padded(4 + length) + 8 * floats);
  bytes.writeUInt32LE(length);
  bytes.write(text, 4);
  const numbers = new Float64Array(bytes.buffer, padded(4 + length), floats);
  let offset = 0;
  for (const array of arrays) {
    numbers.set(array, offset);
    offset += array.length;
  }
  return bytes;
}

export function unpack<T>(packed: Uint8Array): T {
  const bytes = packed.byteOffset % 8 === 0 ? packed : new Uint8Array(packed);
  const length = new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, true);
  const start = bytes.byteOffset + padded(4 + length);
  const revive = (value: unknown): unknown => {
    if (typeof value !== 'object' || value === null) return value;
    const { $floats, $number }: Placeholder = value;
    if ($floats) return new Float64Array(bytes.buffer, start + 8 * $floats[0], $floats[1]);
    if ($number) return Number($number);
    const members = value as Record<string, unknown>;
    for (const key of Object.keys(members)) members[key] = revive(members[key]);
    return value;
  };
  return revive(JSON.parse(Buffer.from(bytes.buffer, bytes.byteOffset + 4, length).toString())) as T;
}
