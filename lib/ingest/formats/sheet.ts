import type { Source } from '../../../schemas/study.js';

/** A row of text cells, and the line or worksheet row on which it starts. */
export interface Row {
  line: number;
  cells: string[];
}

/** A file opened as a table of text, whatever its format. */
export interface Sheet {
  header: Row;
  /**
   * What a number like 1.234 is likely to be: a decimal for certain (typed formats), most likely a decimal
   * (comma-separated text), or either that or a thousand.
   */
  points: 'certain' | 'likely' | 'open';
  /** Whether serial dates count from 1904. */
  from1904?: boolean;
  /** Whether a row with the wrong number of cells is a fault. In a worksheet, cells keep their column. */
  countsCells?: boolean;
  /** The rows under the header, in batches. */
  rows?(): AsyncIterable<Row[]>;
  /** A table function that reads the cells `c0`, `c1`, … from the file itself, and the rows that it must give. */
  direct?: { table: string; rows: number; bytes: number };
  /** For a file that is already columnar: a query that gives `line` and the cells. */
  query?: string;
  notes: string[];
  /** Set for text with no line end after its last line, as when it is still being written. */
  unfinishedLine?: number;
}

export interface OpenOptions extends Pick<Source, 'sheet' | 'headerRow' | 'delimiter' | 'encoding'> {
  /** A private folder for unpacked and transcoded copies. */
  scratch: string;
  /** How much a row looks like the header: 1 if it is the header for certain. */
  score(cells: string[]): number;
}

/** The header is looked for among this many rows. */
export const HEAD_ROWS = 100;

/** The first of the rows that look most like the header. */
export function findHeader(rows: Row[], options: OpenOptions): { row: Row; score: number } | undefined {
  const candidates = rows.filter((row) => !isBlank(row) && (options.headerRow ?? row.line) === row.line);
  const scores = candidates.map((row) => options.score(row.cells));
  const score = Math.max(...scores);
  return candidates.length > 0 ? { row: candidates[scores.indexOf(score)], score } : undefined;
}

export function isBlank({ cells }: Row): boolean {
  return cells.every((cell) => cell.trim() === '');
}

/** A row with a number or a date in it is data, and must never be quoted as a list of column names. */
export function looksLikeHeader(cells: string[]): boolean {
  return cells.length > 1 && !cells.some((cell) => /^\s*[\d.,/: -]*\d\s*$/.test(cell));
}
