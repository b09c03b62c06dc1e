import { inflateSync } from 'node:zlib';
import { LIMITS } from '../../../../schemas/limits.js';
import { unpackMeter } from '../unpack-meter.js';
import { type ByteFile, ensure, LARGEST_PIECE } from './byte-file.js';
import { SLOT, type SpssDictionary } from './spss-dictionary.js';

export const SYSTEM_MISSING = -Number.MAX_VALUE;

const PIECE = 2 ** 20;
/** Any other code stands for a small whole number: itself less the file's bias. */
const CODE = { padding: 0, end: 252, literal: 253, spaces: 254, missing: 255 };

function* plainPieces(file: ByteFile, start: number): Generator<Buffer> {
  for (let at = start; at < file.size; at += PIECE) yield file.at(at, Math.min(PIECE, file.size - at));
}

/** A .zsav file's blocks, which a table at its end lists. */
function* inflatedPieces(file: ByteFile, start: number): Generator<Buffer> {
  const { order } = file;
  const meter = unpackMeter(file.size, LIMITS.unpackedBytes);
  const trailer = order.uint(file.at(start, 24), 8, 8);
  const blocks = order.uint(file.at(trailer, 24), 20, 4);
  for (let block = 1; block <= blocks; block++) {
    const entry = file.at(trailer + 24 * block, 24);
    const packed = file.at(order.uint(entry, 8, 8), order.uint(entry, 20, 4));
    let piece: Buffer | undefined;
    try {
      piece = inflateSync(packed, { maxOutputLength: LARGEST_PIECE });
    } catch {
      // Whatever zlib objects to, the file is damaged.
    }
    ensure(piece?.length === order.uint(entry, 16, 4));
    meter(piece.length);
    yield piece;
  }
}

/** Gives a function that copies the next slot into a buffer, or says that none is left. */
function slotReader(pieces: Iterator<Buffer>): (target: Buffer, at: number) => boolean {
  let piece: Buffer = Buffer.alloc(0);
  let from = 0;
  return (target, at) => {
    while (from + SLOT > piece.length) {
      const next = pieces.next();
      if (next.done) {
        ensure(from === piece.length);
        return false;
      }
      piece = from === piece.length ? next.value : Buffer.concat([piece.subarray(from), next.value]);
      from = 0;
    }
    for (let i = 0; i < SLOT; i++) target[at + i] = piece[from++];
    return true;
  };
}

/** The same for a compressed file, where each eight codes are followed by the slots that they could not stand for. */
function codeReader(readSlot: ReturnType<typeof slotReader>, file: ByteFile, bias: number): typeof readSlot {
  const codes = Buffer.alloc(SLOT);
  let next = SLOT;
  return (target, at) => {
    let code = CODE.padding;
    while (code === CODE.padding) {
      if (next === SLOT && !readSlot(codes, 0)) return false;
      next %= SLOT;
      code = codes[next++];
    }
    if (code === CODE.end) return false;
    const value = code === CODE.missing ? SYSTEM_MISSING : code - bias;
    if (code === CODE.literal) ensure(readSlot(target, at));
    else if (code === CODE.spaces) target.fill(0x20, at, at + SLOT);
    else if (file.order.isLittle) target.writeDoubleLE(value, at);
    else target.writeDoubleBE(value, at);
    return true;
  };
}

export function* casesOf(file: ByteFile, start: number, dictionary: SpssDictionary): Generator<Buffer> {
  const { compression, cases, bias, slots } = dictionary;
  ensure([0, 1, 2].includes(compression));
  const readSlot = slotReader(compression === 2 ? inflatedPieces(file, start) : plainPieces(file, start));
  const read = compression === 0 ? readSlot : codeReader(readSlot, file, bias);
  const record = Buffer.alloc(slots * SLOT);
  let count = 0;
  for (; read(record, 0); count++) {
    for (let slot = 1; slot < slots; slot++) ensure(read(record, slot * SLOT));
    yield record;
  }
  ensure(cases < 0 || count === cases);
}
