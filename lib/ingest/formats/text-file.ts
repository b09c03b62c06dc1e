import { isUtf8 } from 'node:buffer';
import { createReadStream, createWriteStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { LIMITS } from '../../../schemas/limits.js';
import { mebibytes, refuse } from './refusal.js';
import type { OpenOptions } from './sheet.js';

export const LF = 10;
export const CR = 13;
const HEAD_BYTES = 2 ** 16;

/** A file of valid UTF-8, and what one pass over it showed. */
export interface TextFile {
  path: string;
  bytes: number;
  /** Its first lines, whole. */
  head: string;
  /** Lines up to the last that is not empty. */
  lines: number;
  endsWithLineEnd: boolean;
  /** Whether a space ever precedes a quote, which CSV readers disagree about. */
  hasSpacedQuote: boolean;
  notes: string[];
}

/** Marks the line feeds among four bytes by their top bits. After the XOR each is a zero byte, and only those keep that bit. */
export function lineFeedsIn(word: number): number {
  const others = word ^ 0x0a0a0a0a;
  return ~(((others & 0x7f7f7f7f) + 0x7f7f7f7f) | others | 0x7f7f7f7f);
}

function countLineFeeds(bytes: Buffer, from: number, to: number): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let count = 0;
  let i = from;
  for (; i + 4 <= to; i += 4) count += Math.imul(lineFeedsIn(view.getInt32(i, true)) >>> 7, 0x01010101) >>> 24;
  for (; i < to; i++) count += +(bytes[i] === LF);
  return count;
}

/** The file in pieces that end at a line end. A piece is overwritten by the next. */
export async function* wholeLines(path: string, onLongLine?: () => never): AsyncGenerator<Buffer> {
  const file = await open(path);
  try {
    const buffer = Buffer.allocUnsafe(Math.min(LIMITS.lineBytes, (await file.stat()).size) + 1);
    for (let held = 0; ; ) {
      const { bytesRead } = await file.read(buffer, held, buffer.length - held);
      const filled = buffer.subarray(0, held + bytesRead);
      if (filled.length === 0) return;
      const end = bytesRead === 0 ? held : filled.lastIndexOf(LF) + 1 || filled.lastIndexOf(CR) + 1;
      if (end === 0 && filled.length === buffer.length) onLongLine?.();
      if (end > 0) yield filled.subarray(0, end);
      held = filled.copy(buffer, 0, end);
    }
  } finally {
    await file.close();
  }
}

/** Text that is mostly UTF-8 is damaged, not in another encoding: reading it as one would garble every name. */
function refuseIfMixed(piece: Buffer, linesBefore: number): null {
  const text = piece.toString();
  const invalid = text.match(/\ufffd/g)?.length ?? 0;
  const valid = text.match(/[\u0080-\ufffc]/g)?.length ?? 0;
  if (valid <= invalid) return null;
  const line = linesBefore + text.slice(0, text.indexOf('\ufffd')).split('\n').length;
  const remedy = 'Correct that line, or export the file again.';
  return refuse('damaged text', 'this line is not UTF-8, though the rest of the file is.', remedy, `, line ${line}`);
}

/** Null if the file is not UTF-8. */
async function scan(path: string): Promise<TextFile | null> {
  const text: TextFile = {
    path,
    bytes: 0,
    head: '',
    lines: 0,
    endsWithLineEnd: true,
    hasSpacedQuote: false,
    notes: [],
  };
  let lineFeeds = 0;
  const onLongLine = () =>
    refuse(
      'over a limit',
      `this line is longer than the limit of ${mebibytes(LIMITS.lineBytes)}.`,
      'Check that the file is a table with line ends.',
      `, line ${lineFeeds + 1}`,
    );
  for await (const piece of wholeLines(path, onLongLine)) {
    const nul = piece.indexOf(0);
    if (nul >= 0) {
      refuse(
        'not text',
        'it holds zero bytes, so it is damaged, half written or not a text file.',
        'Export it again, as CSV or in another format of docs/extracts.md.',
        `, line ${lineFeeds + countLineFeeds(piece, 0, nul) + 1}`,
      );
    }
    if (!isUtf8(piece)) return refuseIfMixed(piece, lineFeeds);
    if (text.bytes === 0) text.head = piece.toString('utf8', 0, piece.indexOf(LF, HEAD_BYTES) + 1 || piece.length);
    let end = piece.length;
    while (end > 0 && (piece[end - 1] === LF || piece[end - 1] === CR)) end--;
    lineFeeds += countLineFeeds(piece, 0, end);
    if (end > 0) text.lines = lineFeeds + 1;
    lineFeeds += countLineFeeds(piece, end, piece.length);
    text.endsWithLineEnd = end < piece.length;
    text.hasSpacedQuote ||= piece.includes(0x22) && piece.includes(' "');
    text.bytes += piece.length;
  }
  return { ...text, head: text.head.replace(/^\ufeff/, '') };
}

/** The encoding that a byte-order mark, or the zero bytes of unmarked UTF-16, give away. */
function markedEncoding(start: string): string | undefined {
  if (start.startsWith('\xff\xfe\0\0') || start.startsWith('\0\0\xfe\xff')) return 'utf-32';
  if (start.startsWith('\xff\xfe') || /^([^\0]\0){4}/.test(start)) return 'utf-16le';
  if (start.startsWith('\xfe\xff') || /^(\0[^\0]){4}/.test(start)) return 'utf-16be';
  return start.startsWith('\xef\xbb\xbf') ? 'utf-8' : undefined;
}

async function transcode(path: string, encoding: string, scratch: string): Promise<string> {
  const { default: iconv } = await import('iconv-lite');
  if (!iconv.encodingExists(encoding)) {
    refuse('unknown encoding', `"${encoding}" is not an encoding.`, 'Use a name such as windows-1250 or shift_jis.');
  }
  const copy = join(scratch, 'utf8');
  await pipeline(createReadStream(path), iconv.decodeStream(encoding), createWriteStream(copy));
  return copy;
}

/** The file as UTF-8: itself if it is, else a transcoded copy. */
export async function asUtf8(path: string, start: string, options: OpenOptions): Promise<TextFile> {
  const known = markedEncoding(start) ?? options.encoding;
  const isUnicode = known === undefined || /^utf-?8$/i.test(known);
  const text = await scan(isUnicode ? path : await transcode(path, known, options.scratch));
  if (text) return text;
  const guess = known === undefined ? await scan(await transcode(path, 'windows-1252', options.scratch)) : null;
  if (!guess) refuse('damaged text', 'it is marked as UTF-8, but is not.', 'Export it again, or set "encoding".');
  return { ...guess, notes: ['it is not UTF-8, so it was read as Windows-1252. If names look wrong, set "encoding".'] };
}
