import { createHash } from 'node:crypto';
import { createReadStream, readFileSync, statSync } from 'node:fs';

export function sha256(content: Uint8Array | string): string {
  return createHash('sha256').update(content).digest('hex');
}

/** A file up to this size is read at once. A larger one is streamed, and other work goes on meanwhile. */
export const SMALL_FILE_BYTES = 4 * 2 ** 20;

/** Hashes a file, or its first `most` bytes. */
export async function sha256File(path: string, most = Number.POSITIVE_INFINITY): Promise<string> {
  if (statSync(path).size <= SMALL_FILE_BYTES) return sha256(readFileSync(path).subarray(0, most));
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(path, { end: most - 1, highWaterMark: 2 ** 20 })) hash.update(chunk);
  return hash.digest('hex');
}

/** The hash of a value's JSON, whatever the order of its keys. */
export function sha256Value(value: unknown): string {
  const sorted = (_: string, inner: unknown) =>
    typeof inner === 'object' && inner !== null && !Array.isArray(inner)
      ? Object.fromEntries(Object.entries(inner).sort(([a], [b]) => (a < b ? -1 : 1)))
      : inner;
  return sha256(JSON.stringify(value, sorted));
}
