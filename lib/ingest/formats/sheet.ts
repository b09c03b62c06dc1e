import { LIMITS } from '../../../schemas/limits.js';
import type { Source, TimeUnit } from '../../../schemas/study.js';
import { fold } from '../../basics/text.js';

/** A row of text cells, and the line or worksheet row on which it starts. */
export interface Row {
  line: number;
  cells: string[];
}

/** Text in which each line is one row. */
export interface Direct {
  /** A table function that gives the cells `c0`, `c1`, … of every line under the header. */
  table: string;
  /** How many rows it must give. */
  rows: number;
  bytes: number;
  /** The rows that it gives padded or cut to the header's width, as the file has them. */
  odd: Row[];
}

/** Which cells tell rows apart, and which one identifies a patient, after what prefix. */
export interface Counting {
  cells: number[];
  identifier: number;
  prefix: string;
}

/** A file's rows with one for all that are alike in those cells. */
export interface Counted {
  /** A table function that gives each one's first line as `source`, how many are `alike`, and the cells. */
  table: string;
  rows: number;
  bytes: number;
  /** How many of the file's rows they stand for. */
  lines: number;
  /** The rows that have another width or no plain identifier. Each stands alone in the table, padded or cut. */
  odd: Row[];
  /** For the first lines of some distinct rows: the first `most` lines of each. */
  linesLike(lines: number[], most: number): number[][];
  /** A 52-bit hash of each row's identifier, one distinct row after another, but for those with some first lines. */
  identifiers(leftOut: number[]): Float64Array;
}

/** A file opened as a table of text, whatever its format. */
export interface Sheet {
  header: Row;
  /**
   * What a number like 1.234 is likely to be: a decimal for certain (typed formats), most likely a decimal
   * (comma-separated text), or either that or a thousand.
   */
  points: 'certain' | 'likely' | 'open';
  /** Set for a workbook: whether its serial dates count from 1904. */
  from1904?: boolean;
  /** Whether a row with the wrong number of cells is a fault. In a worksheet, cells keep their column. */
  countsCells?: boolean;
  /** The rows under the header, in batches. */
  rows?(used: number[]): AsyncIterable<Row[]>;
  /** Whether those leave the cells outside the columns in use empty. */
  isPartial?: boolean;
  /** A column's value labels, by the text of their codes. */
  labels?(column: number): Map<string, string> | undefined;
  /** For a column whose labels were taken as its values: the stored code of each. */
  codes?(column: number): Map<string, string> | undefined;
  /** The columns that a worksheet formats as dates, once its rows have been read. */
  dated?: Set<number>;
  /** In a query's result: the columns that are numbers by their type, whatever `points` says of the rest. */
  numeric?: Set<number>;
  /** For each column, its type if that is one that cannot be read. */
  unreadable?: (string | undefined)[];
  /** For text that DuckDB may be able to read itself. */
  direct?(): Promise<Direct | null>;
  /** Null if its lines are not plain enough to be counted, or too few are alike. */
  counted?(counting: Counting): Promise<Counted | null>;
  /** For a file that is already columnar: a query that gives `line` and the cells. */
  query?: string;
  /** The cells of a row of units under the header, if there is one. */
  units?: string[];
  notes: string[];
  /** Whether the text was read in an encoding that was only assumed. */
  isEncodingGuessed?: boolean;
  /** Set for text with no line end after its last line, as when it is still being written. */
  unfinishedLine?: number;
}

export interface OpenOptions extends Pick<Source, 'sheet' | 'headerRow' | 'delimiter' | 'encoding' | 'quote'> {
  /** The unit in which a column that is typed as a duration is given. Default: days. */
  timeUnit?: TimeUnit;
  partitions?: Partition[];
  /** A private folder for unpacked and transcoded copies. */
  scratch: string;
  /** How much a row looks like the header: 1 if it is the header for certain. */
  score(cells: string[]): number;
}

/** The header is looked for among this many rows. */
export const HEAD_ROWS = 100;

/** A column that Spark, Hive and Arrow leave out of a file, and write into its folder's name. */
export type Partition = [name: string, value: string];

/** Two rows as one header. The lower name counts, and where two columns share it, their groups' names go before it. */
function stacked(upper: Row, lower: Row): Row {
  let group = '';
  const cells = Array.from({ length: Math.max(upper.cells.length, lower.cells.length) }, (_, i) => {
    group = upper.cells[i]?.trim() || group;
    const name = lower.cells[i] ?? '';
    if (name.trim() === '') return upper.cells[i] ?? '';
    return lower.cells.indexOf(name) === lower.cells.lastIndexOf(name) ? name : `${group} ${name}`;
  });
  return { line: lower.line, cells };
}

/** The first of the rows that look most like the header. Two rows together count only if they have every column. */
export function findHeader(rows: Row[], options: OpenOptions): { row: Row; score: number } | undefined {
  const isAllowed = (row: Row) => !isBlank(row) && (options.headerRow ?? row.line) === row.line;
  const added = options.partitions?.map(([name]) => name) ?? [];
  const scoreOf = ({ cells }: Row) => options.score([...cells, ...added]);
  const candidates = rows.filter(isAllowed);
  const scores = candidates.map(scoreOf);
  const score = Math.max(...scores);
  for (let i = 1; score < 1 && i < rows.length; i++) {
    const [upper, lower] = rows.slice(i - 1);
    if (
      !isAllowed(lower) ||
      !looksLikeHeader(lower.cells) ||
      Math.max(upper.cells.length, lower.cells.length) > LIMITS.columns
    )
      continue;
    const row = stacked(upper, lower);
    if (scoreOf(row) === 1) return { row, score: 1 };
  }
  return candidates.length > 0 ? { row: candidates[scores.indexOf(score)], score } : undefined;
}

export function isBlank({ cells }: Row): boolean {
  return cells.every((cell) => cell.trim() === '');
}

/** A row with a number or a date in it is data, and must never be quoted as a list of column names. */
export function looksLikeHeader(cells: string[]): boolean {
  return cells.length > 1 && !cells.some((cell) => /^\s*[\d.,/: -]*\d\s*$/.test(cell));
}

/** Where no column is expected: a header is a row of distinct names, and the fullest that is no comment is the likeliest. */
export function anyHeaderScore(cells: string[]): number {
  const names = new Set(cells.map(fold).filter(Boolean));
  return looksLikeHeader(cells) ? (cells[0].startsWith('#') ? 0.4 : 0.9) * (1 - 1 / (1 + names.size)) : 0;
}
