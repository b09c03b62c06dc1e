import { createReadStream, createWriteStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { LIMITS } from '../../../schemas/limits.js';
import { InputError } from '../../basics/errors.js';
import { refuse } from './refusal.js';
import { unpackMeter } from './unpack-meter.js';

/** `count` throws once too many bytes have been unpacked. */
type Unpack = (packed: Readable, count: (bytes: number) => void) => Promise<AsyncIterable<Uint8Array>>;

/** The decoder gives all that it can at once, so its output is counted as it comes, before it can fill the memory. */
async function* bzip2Blocks(packed: Readable, count: (bytes: number) => void): AsyncGenerator<Uint8Array> {
  const decoder = (await import('unbzip2-stream')).default();
  const blocks: Uint8Array[] = [];
  decoder.on('data', (block: Uint8Array) => {
    count(block.length);
    blocks.push(block);
  });
  for await (const chunk of packed) {
    decoder.write(chunk);
    yield* blocks.splice(0);
  }
  decoder.end();
  yield* blocks;
}

const COMPRESSIONS: [name: string, signature: (head: string) => boolean, unpack: Unpack][] = [
  ['gzip', (head) => head.startsWith('\x1f\x8b'), async (packed) => packed.pipe(createGunzip({ chunkSize: 2 ** 20 }))],
  ['bzip2', (head) => /^BZh[1-9]1AY&SY/.test(head), async (packed, count) => bzip2Blocks(packed, count)],
  [
    'xz',
    (head) => head.startsWith('\xfd7zXZ\0'),
    async (packed) => {
      const { XzReadableStream } = (await import('xz-decompress')).default;
      return new XzReadableStream(Readable.toWeb(packed) as ReadableStream<Uint8Array>);
    },
  ],
];

/** The path of a file's content: its own, or that of an unpacked copy. `head` is its first bytes. */
export async function unpacked(path: string, head: string, scratch: string): Promise<string> {
  const [name, , unpack] = COMPRESSIONS.find(([, matches]) => matches(head)) ?? [];
  if (!unpack) return path;
  const { size } = await stat(path);
  const count = unpackMeter(size, LIMITS.unpackedBytes);
  const packed = createReadStream(path);
  async function* metered(chunks: AsyncIterable<Uint8Array>) {
    try {
      for await (const chunk of chunks) {
        count(chunk.length);
        yield chunk;
      }
    } catch (error) {
      if (error instanceof InputError) throw error;
      refuse(
        'damaged file',
        `this ${name} file is damaged or cut short.`,
        'Wait until it is fully written, or copy it again.',
      );
    }
  }
  const copy = join(scratch, 'unpacked');
  await pipeline(
    metered(await unpack(packed, unpackMeter(size, LIMITS.unpackedBytes))),
    createWriteStream(copy),
  ).finally(() => packed.destroy());
  return copy;
}
