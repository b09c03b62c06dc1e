// DuckDB skips a blank line and refuses a ragged one. A few such lines are mended in a copy, so that it can read the rest.
import { open } from 'node:fs/promises';
import { CR, LF, type TextFile, wholeLines } from './text-file.js';

const QUOTE = 0x22;
const DELETE = 0x7f;
/** With more than this, the whole file goes to the careful reader. */
export const MOST_ODD_LINES = 5000;

/** The shape of an ordinary line. */
export interface Shape {
  /** The byte between cells. */
  separator: number;
  width: number;
  /** The first line under the header. */
  firstLine: number;
}

/** A line that has another number of cells, or may be blank. Its place is in bytes, without its line end. */
export interface OddLine {
  line: number;
  from: number;
  to: number;
  text: string;
}

/** Whether a stretch of bytes has a character that is no kind of space for certain. */
function isFilled(bytes: Buffer, from: number, to: number, separator: number): boolean {
  for (let i = from; i < to; i++) if (bytes[i] > QUOTE && bytes[i] < DELETE && bytes[i] !== separator) return true;
  return false;
}

/** The cells of a line that may have quotes. 0 if it ends inside them. */
function quotedCells(bytes: Buffer, from: number, to: number, separator: number): number {
  let cells = 1;
  let isOutside = 1;
  for (let i = from; i < to; i++) {
    isOutside ^= +(bytes[i] === QUOTE);
    cells += isOutside & +(bytes[i] === separator);
  }
  return isOutside * cells;
}

class Sieve {
  readonly odd: OddLine[] = [];
  lastFilled = '';
  private line = 1;
  private offset = 0;

  constructor(
    private readonly shape: Shape,
    private readonly lastLine: number,
  ) {}

  /** Takes the next whole lines. False if one ends inside quotes, or too many are odd. */
  take(piece: Buffer): boolean {
    const { separator, width, firstLine } = this.shape;
    const { length } = piece;
    const hasQuotes = piece.includes(QUOTE);
    let filledFrom = -1;
    let filledTo = -1;
    for (let from = 0, to = 0; from < length; from = ++to, this.line++) {
      let cells = 1;
      for (; to < length && piece[to] !== LF; to++) cells += +(piece[to] === separator);
      if (this.line < firstLine || this.line > this.lastLine) continue;
      if (hasQuotes) cells = quotedCells(piece, from, to, separator);
      if (cells === 0) return false;
      if (isFilled(piece, from, to, separator)) {
        filledFrom = from;
        filledTo = to;
        if (cells === width) continue;
      }
      if (this.note(piece, from, to) > MOST_ODD_LINES) return false;
    }
    if (filledFrom >= 0) this.lastFilled = piece.toString('utf8', filledFrom, filledTo);
    this.offset += length;
    return true;
  }

  private note(piece: Buffer, from: number, end: number): number {
    const to = end > from && piece[end - 1] === CR ? end - 1 : end;
    const text = piece.toString('utf8', from, to);
    return this.odd.push({ line: this.line, from: this.offset + from, to: this.offset + to, text });
  }
}

/** A file's odd lines, and its last that is not blank. Null if a cell may span lines, or the odd lines are many. */
export async function findOddLines(
  { path, lines }: TextFile,
  shape: Shape,
): Promise<{ odd: OddLine[]; lastFilled: string } | null> {
  const sieve = new Sieve(shape, lines);
  for await (const piece of wholeLines(path)) if (!sieve.take(piece)) return null;
  return sieve;
}

/** Copies a file, with other text in the place of some lines. Every line keeps its number. */
export async function copyMended(path: string, mended: OddLine[], copy: string): Promise<void> {
  const file = await open(copy, 'w', 0o600);
  try {
    let offset = 0;
    let next = 0;
    for await (const piece of wholeLines(path)) {
      const parts: Buffer[] = [];
      let done = 0;
      for (; next < mended.length && mended[next].from < offset + piece.length; next++) {
        parts.push(piece.subarray(done, mended[next].from - offset), Buffer.from(mended[next].text));
        done = mended[next].to - offset;
      }
      await file.writeFile(parts.length > 0 ? Buffer.concat([...parts, piece.subarray(done)]) : piece);
      offset += piece.length;
    }
  } finally {
    await file.close();
  }
}
