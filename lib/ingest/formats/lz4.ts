import lz4 from 'lz4js';

const MAGIC = 0x184d2204;
const FLAG = { blockChecksums: 0x10, contentSize: 0x08, dictionary: 0x01 };
const IS_STORED = 0x80000000;
/** One byte of a block stands for at most this many. */
const GREATEST_RATIO = 255;

/** Unpacks an LZ4 frame. The library reads its blocks, but looks for their checksums in the wrong place. */
export function unpackLz4(bytes: Uint8Array): Uint8Array {
  const frame = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (frame.readUInt32LE(0) !== MAGIC) throw new RangeError('This is no LZ4 frame.');
  const flags = frame[4];
  const blockBytes = 2 ** (8 + 2 * ((frame[5] >> 4) & 7));
  const blocks: { data: Buffer; isStored: boolean }[] = [];
  let at = 7 + (flags & FLAG.contentSize ? 8 : 0) + (flags & FLAG.dictionary ? 4 : 0);
  for (let size = frame.readUInt32LE(at); size > 0; size = frame.readUInt32LE(at)) {
    const length = size % IS_STORED;
    blocks.push({ data: frame.subarray(at + 4, at + 4 + length), isStored: size >= IS_STORED });
    at += 4 + length + (flags & FLAG.blockChecksums ? 4 : 0);
  }
  const most = blocks.reduce((total, { data }) => total + Math.min(blockBytes, GREATEST_RATIO * data.length), 0);
  const unpacked = new Uint8Array(most);
  let filled = 0;
  for (const { data, isStored } of blocks) {
    filled = isStored
      ? filled + data.copy(unpacked, filled)
      : lz4.decompressBlock(data, unpacked, 0, data.length, filled);
    if (!(filled <= most)) throw new RangeError('An LZ4 block is damaged.');
  }
  return unpacked.slice(0, filled);
}
