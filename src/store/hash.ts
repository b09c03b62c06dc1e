import { createHash } from 'node:crypto';
import { open } from 'node:fs/promises';

export function sha256(content: Uint8Array | string): string {
  return createHash('sha256').update(content).digest('hex');
}

/** Hashes a file, or its first `most` bytes, without holding it in memory. */
export async function sha256File(path: string, most = Number.POSITIVE_INFINITY): Promise<string> {
  const file = await open(path);
  try {
    const hash = createHash('sha256');
    let left = Math.min(most, (await file.stat()).size);
    const buffer = Buffer.allocUnsafe(Math.min(left, 2 ** 20));
    while (left > 0) {
      const { bytesRead } = await file.read(buffer, 0, Math.min(left, buffer.length));
      hash.update(buffer.subarray(0, bytesRead));
      left = bytesRead === 0 ? 0 : left - bytesRead;
    }
    return hash.digest('hex');
  } finally {
    await file.close();
  }
}

/** The hash of a value's JSON, whatever the order of its keys. */
export function sha256Value(value: unknown): string {
  const sorted = (_: string, inner: unknown) =>
    typeof inner === 'object' && inner !== null && !Array.isArray(inner)
      ? Object.fromEntries(Object.entries(inner).sort(([a], [b]) => (a < b ? -1 : 1)))
      : inner;
  return sha256(JSON.stringify(value, sorted));
}
