// Without their identifiers, the rows of a large file are mostly alike. They are counted here, so that each distinct one
// is read once. No cell is interpreted: the cells go to the usual reader as the file has them.
import { otherStep, step, stirred } from './byte-hashes.js';
import { DistinctRows, viewOf } from './distinct-rows.js';
import { LineIndex } from './line-index.js';
import { MOST_ODD_LINES, type Shape } from './odd-lines.js';
import type { Counted, Counting, Row } from './sheet.js';
import { CR, LF, lineFeedsIn, type TextFile, wholeLines } from './text-file.js';

const QUOTE = 0x22;
const SPACE = 0x20;
const TILDE = 0x7e;
const POINT = 0x2e;
const ZERO = 0x30;
/** Counting is given up once more rows than this are distinct. */
const MOST_DISTINCT = { proportion: 0.25, rows: 2 ** 21 - 1 };
const PADDING = 16;
/** In the place of where a cell or a line ends. */
const NOT_PLAIN = -1;
const GIVEN_UP = -2;

export interface CountedLines extends Pick<Counted, 'linesLike' | 'identifiers'> {
  /** A line for each distinct row, in the file's order: its first line's number, its count, and its wanted cells. */
  text: Buffer;
  distinct: number;
  /** How many lines those stand for. */
  lines: number;
  /** The lines that are not empty and could not be counted. */
  odd: Row[];
  /** The file's last line that is not empty. */
  last: string;
}

/** Where the cell that starts at `from` ends. The text ends with a line feed. */
function endOfCell(text: Buffer, from: number, separator: number): number {
  if (text[from] === QUOTE) {
    for (let i = from + 1; text[i] !== LF && text[i] !== CR; i++)
      if (text[i] === QUOTE && text[++i] !== QUOTE) return i;
    return NOT_PLAIN;
  }
  for (let i = from; ; i++) {
    const byte = text[i];
    if (byte === separator || byte === LF || byte === CR || byte === QUOTE) return i;
  }
}

/** Whether a line has just so many more cells, from the separator at `from`. */
function endsAfter(text: Buffer, from: number, cells: number, separator: number): boolean {
  let to = from;
  for (let cell = 0; cell < cells; cell++) {
    to = text[to] === separator ? endOfCell(text, to + 1, separator) : NOT_PLAIN;
    if (to === NOT_PLAIN) return false;
  }
  return text[to] === LF || (text[to] === CR && text[to + 1] === LF);
}

/** It gives up on whatever two readers of CSV could take differently. */
class LineCounter {
  private readonly distinct: DistinctRows;
  private readonly isWanted: Uint8Array;
  /** How many cells must be told apart in every line. All that come after them are wanted. */
  private readonly leading: number;
  private readonly seeds: Int32Array;
  private readonly index: LineIndex;
  private readonly odd: Row[] = [];
  /** A copy of the lines that are being read, with line feeds after them. */
  private text = Buffer.alloc(0);
  private view = viewOf(this.text);
  private line = 1;
  private last = '';

  constructor(
    private readonly lastLine: number,
    private readonly shape: Shape,
    private readonly counting: Counting,
  ) {
    const rows = lastLine - shape.firstLine + 1;
    const prefix = Buffer.from(counting.prefix);
    this.distinct = new DistinctRows(Math.min(MOST_DISTINCT.rows, Math.floor(MOST_DISTINCT.proportion * rows)));
    this.isWanted = Uint8Array.from({ length: shape.width }, (_, cell) => +counting.cells.includes(cell));
    this.leading = this.isWanted.lastIndexOf(0) + 1;
    this.seeds = Int32Array.of(prefix.reduce(step, 1), prefix.reduce(otherStep, 1));
    this.index = new LineIndex(lastLine);
  }

  /** Takes the next whole lines. False if counting is given up. */
  take(piece: Buffer): boolean {
    const { length } = piece;
    if (this.text.length < length + PADDING) {
      this.text = Buffer.allocUnsafe(length + PADDING);
      this.view = viewOf(this.text);
    }
    const { text } = this;
    text.fill(LF, piece.copy(text), length + PADDING);
    // A line has more than one byte, and takes at most seven more as a row.
    this.distinct.reserve(5 * length + PADDING);
    for (let from = 0; from < length && this.line <= this.lastLine; this.line++) {
      const isEmpty = text[from] === LF || (text[from] === CR && text[from + 1] === LF);
      const isSkipped = isEmpty || this.line < this.shape.firstLine;
      if (this.line === this.lastLine) this.last = piece.toString('utf8', from);
      const next = isSkipped ? text.indexOf(LF, from) + 1 : this.takeLine(from);
      from = next === NOT_PLAIN ? this.putAside(from) : next;
      if (from === GIVEN_UP) return false;
    }
    // A piece that ends in a bare carriage return is part of a longer line.
    return piece[length - 1] !== CR;
  }

  /** Takes the leading cells one by one, and the rest four bytes at a time. Gives the start of the next line. */
  private takeLine(start: number): number {
    const { text, distinct, leading, isWanted } = this;
    const { separator, width } = this.shape;
    const { bytes, view } = distinct;
    let { end } = distinct;
    let hash = 0;
    let to = start - 1;
    for (let cell = 0; cell < leading; cell++) {
      if (cell > 0 && text[to] !== separator) return NOT_PLAIN;
      const from = to + 1;
      to = endOfCell(text, from, separator);
      if (to === NOT_PLAIN) return NOT_PLAIN;
      if (cell === this.counting.identifier && !this.takeIdentifier(text, from, to)) return NOT_PLAIN;
      if (!isWanted[cell]) continue;
      bytes[end++] = separator;
      for (let i = from; i < to; i++) {
        bytes[end++] = text[i];
        hash = otherStep(hash, text[i]);
      }
    }
    const rest = to;
    for (let feeds = 0; feeds === 0; end += 4) {
      let word = this.view.getInt32(to, true);
      feeds = lineFeedsIn(word);
      // All bits up to the first that is marked, or all of them if none is.
      const kept = feeds ^ (feeds - 1);
      word &= kept;
      to += (32 - Math.clz32(kept)) >> 3;
      view.setInt32(end, word, true);
      hash = otherStep(hash, word);
    }
    view.setInt32(end, 0);
    end = (end + 3) & ~3;
    let number = distinct.numberOf(end, hash);
    // A row that has been seen before was checked then.
    if (number === 0) {
      if (!endsAfter(text, rest, width - leading, separator)) return NOT_PLAIN;
      if (distinct.isFull) return GIVEN_UP;
      number = distinct.add(end, hash, this.line);
    }
    this.index.numbers[this.line] = number;
    return to;
  }

  /** False for an identifier that is missing, or that may have spaces or a spreadsheet's ".0" to remove. */
  private takeIdentifier(piece: Buffer, start: number, end: number): boolean {
    const quotes = +(piece[start] === QUOTE);
    const from = start + quotes;
    const last = end - quotes - 1;
    if (last < from || piece[from] <= SPACE || piece[from] > TILDE || piece[last] <= SPACE || piece[last] > TILDE)
      return false;
    if (piece[last] === ZERO && piece[last - 1] === POINT) return false;
    let low = this.seeds[0];
    let high = this.seeds[1];
    for (let i = from; i <= last; i++) {
      low = step(low, piece[i]);
      high = otherStep(high, piece[i]);
    }
    this.index.hashes[this.line] = (stirred(high) >>> 12) * 2 ** 32 + (stirred(low) >>> 0);
    return true;
  }

  /** Puts a line aside as its cells, if it is certain what those are. Gives the start of the next. */
  private putAside(start: number): number {
    const end = this.text.indexOf(LF, start);
    const text = this.text.toString('utf8', start, this.text[end - 1] === CR ? end - 1 : end);
    // The last lines may be totals, or cut short.
    if (/["\r]/.test(text) || this.line === this.lastLine || this.odd.length === MOST_ODD_LINES) return GIVEN_UP;
    this.odd.push({ line: this.line, cells: text.split(String.fromCharCode(this.shape.separator)) });
    return end + 1;
  }

  result(): CountedLines {
    const { distinct, index, odd, last } = this;
    const counts = index.counts(distinct.size);
    return {
      text: distinct.toText(counts, this.shape.separator),
      distinct: distinct.size,
      lines: counts.reduce((all, count) => all + count, 0),
      odd,
      last,
      linesLike: (lines, most) => index.linesLike(lines, most),
      identifiers: (leftOut) => index.identifiers(counts, leftOut),
    };
  }
}

/** Null unless nearly every line is plain, and most are like another. */
export async function countLines(
  { path, lines }: TextFile,
  shape: Shape,
  counting: Counting,
): Promise<CountedLines | null> {
  const counter = new LineCounter(lines, shape, counting);
  for await (const piece of wholeLines(path)) if (!counter.take(piece)) return null;
  return counter.result();
}
