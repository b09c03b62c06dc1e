// Without their identifiers, the rows of a large file are mostly alike. They are counted here, so that each distinct one
// is read once. No cell is interpreted: the cells go to the usual reader as the file has them.
import { otherStep, step, stirred } from './byte-hashes.js';
import { DistinctRows } from './distinct-rows.js';
import type { Shape } from './odd-lines.js';
import type { Counting } from './sheet.js';
import { CR, LF, type TextFile, wholeLines } from './text-file.js';

const QUOTE = 0x22;
const SPACE = 0x20;
const TILDE = 0x7e;
const POINT = 0x2e;
const ZERO = 0x30;
/** Counting is given up once more rows than this are distinct. */
const MOST_DISTINCT = { proportion: 0.25, rows: 2 ** 21 - 1 };
const GIVEN_UP = -1;

export interface CountedLines {
  /** A line for each distinct row, in the file's order: its first line's number, its count, and its wanted cells. */
  text: Buffer;
  distinct: number;
  identifiers: Float64Array;
  /** The file's last line that is not empty. */
  last: string;
}

/** Where a cell ends that starts with a quote. */
function endOfQuoted(piece: Buffer, from: number): number {
  for (let i = from + 1; i < piece.length && piece[i] !== LF && piece[i] !== CR; i++)
    if (piece[i] === QUOTE && piece[++i] !== QUOTE) return i;
  return GIVEN_UP;
}

class LineCounter {
  private readonly distinct: DistinctRows;
  private readonly isWanted: Uint8Array;
  private readonly seeds: [number, number];
  private readonly firstLines: number[] = [];
  /** For each row that has been read: which distinct one it is, and its identifier's hash. */
  private readonly numbers: Int32Array;
  private readonly hashes: Float64Array;
  private read = 0;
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
    this.seeds = [prefix.reduce(step, 1), prefix.reduce(otherStep, 1)];
    this.numbers = new Int32Array(rows);
    this.hashes = new Float64Array(rows);
  }

  /** Takes the next whole lines. False if counting is given up. */
  take(piece: Buffer): boolean {
    this.distinct.reserve(piece.length + 1);
    for (let from = 0; from < piece.length && this.line <= this.lastLine; this.line++) {
      const isEmpty = piece[from] === LF || (piece[from] === CR && piece[from + 1] === LF);
      const isSkipped = isEmpty || this.line < this.shape.firstLine;
      if (this.line === this.lastLine) this.last = piece.toString('utf8', from);
      from = isSkipped ? piece.indexOf(LF, from) + 1 || GIVEN_UP : this.takeLine(piece, from);
      if (from === GIVEN_UP) return false;
    }
    return true;
  }

  /** Gives the start of the next line. It gives up on whatever two readers of CSV could take differently. */
  private takeLine(piece: Buffer, start: number): number {
    const { separator, width } = this.shape;
    const { bytes, starts, size } = this.distinct;
    let end = starts[size];
    let hash = 0;
    let to = start - 1;
    for (let cell = 0; cell < width; cell++) {
      if (cell > 0 && piece[to] !== separator) return GIVEN_UP;
      const from = ++to;
      if (piece[from] === QUOTE) to = endOfQuoted(piece, from);
      else {
        for (; to < piece.length; to++) {
          const byte = piece[to];
          if (byte === separator || byte === LF || byte === CR || byte === QUOTE) break;
        }
      }
      if (to === GIVEN_UP) return GIVEN_UP;
      if (cell === this.counting.identifier && !this.takeIdentifier(piece, from, to)) return GIVEN_UP;
      if (!this.isWanted[cell]) continue;
      bytes[end++] = separator;
      hash = step(hash, separator);
      for (let i = from; i < to; i++) {
        bytes[end++] = piece[i];
        hash = step(hash, piece[i]);
      }
    }
    if (piece[to] === CR && piece[to + 1] === LF) to++;
    const number = to === piece.length || piece[to] === LF ? this.distinct.numberOf(end, hash) : null;
    if (number === null) return GIVEN_UP;
    if (number === this.firstLines.length) this.firstLines.push(this.line);
    this.numbers[this.read++] = number;
    return to + 1;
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
    this.hashes[this.read] = (stirred(high) >>> 12) * 2 ** 32 + (stirred(low) >>> 0);
    return true;
  }

  result(): CountedLines {
    const { hashes, firstLines, last } = this;
    const numbers = this.numbers.subarray(0, this.read);
    const counts = new Int32Array(firstLines.length);
    for (let i = 0; i < numbers.length; i++) counts[numbers[i]]++;
    const next = new Int32Array(counts.length);
    for (let row = 1; row < next.length; row++) next[row] = next[row - 1] + counts[row - 1];
    const identifiers = new Float64Array(numbers.length);
    for (let i = 0; i < numbers.length; i++) identifiers[next[numbers[i]]++] = hashes[i];

    const { bytes, starts, size } = this.distinct;
    const cells = bytes.toString('latin1', 0, starts[size]);
    const separator = String.fromCharCode(this.shape.separator);
    const lines = firstLines.map(
      (line, row) => `${line}${separator}${counts[row]}${cells.slice(starts[row], starts[row + 1])}\n`,
    );
    return { text: Buffer.from(lines.join(''), 'latin1'), distinct: size, identifiers, last };
  }
}

/** Null unless every line is plain, and most are like another. */
export async function countLines(
  { path, lines }: TextFile,
  shape: Shape,
  counting: Counting,
): Promise<CountedLines | null> {
  const counter = new LineCounter(lines, shape, counting);
  for await (const piece of wholeLines(path)) if (!counter.take(piece)) return null;
  return counter.result();
}
