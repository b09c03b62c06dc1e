import { createReadStream } from 'node:fs';
import { CsvError, type Options, Parser } from 'csv-parse';
import { parse } from 'csv-parse/sync';
import { LIMITS } from '../../../schemas/limits.js';
import { exactPath, literal } from '../database/sql.js';
import { isTotalsRow, isUnitsRow, withoutMargins } from './margins.js';
import { refuse } from './refusal.js';
import { findHeader, HEAD_ROWS, isBlank, type OpenOptions, type Row, type Sheet } from './sheet.js';
import { refuseSwallowedRows } from './stray-quotes.js';
import type { TextFile } from './text-file.js';

const SAMPLE_ROWS = 10;
const DELIMITERS = [',', ';', '\t', '|', ' '];

/** How a file's cells are set apart. */
interface Form extends Pick<OpenOptions, 'quote'> {
  delimiter: string;
}

function dialect({ delimiter, quote }: Form): Options {
  return {
    delimiter,
    quote: quote === 'none' ? false : '"',
    bom: true,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== ' ',
    max_record_size: LIMITS.lineBytes,
  };
}

/** Numbers records by the line on which they start. A quoted cell can span lines. */
class LineNumbers {
  next = 1;

  readonly row = (cells: string[]): Row => {
    const line = this.next++;
    for (const cell of cells) if (cell.includes('\n')) this.next += cell.split('\n').length - 1;
    // The parser leaves the quotes on a quoted cell that spaces follow.
    return { line, cells: cells.map((cell) => (cell.startsWith('"') ? cell.replace(/^"(.*)"\s+$/s, '$1') : cell)) };
  };
}

function firstRows(head: string, form: Form, count: number): Row[] {
  const records: string[][] = [];
  const keep = (record: string[]) => {
    records.push(record);
    return null;
  };
  try {
    parse(head, { ...dialect(form), to: count, on_record: keep });
  } catch (error) {
    // Quotes make no sense under the wrong delimiter. The rows before them still count.
    if (!(error instanceof CsvError)) throw error;
  }
  return records.map(new LineNumbers().row);
}

/** Names hold spaces too, so a delimiter that does not cut the next row alike, or leaves another in place, counts for less. */
function fitOf(header: Row, rows: Row[], delimiter: string): number {
  const next = rows.find((row) => row.line > header.line && !isBlank(row));
  const extra = (next?.cells.length ?? 0) - header.cells.length;
  const leavesAnother = delimiter === ' ' && header.cells.some((cell) => /[\t,;|]/.test(cell));
  return (extra === 0 || extra === 1) && !leavesAnother ? 1 : 0.3;
}

/** The delimiter and the row that together give the best header. Most files are settled by their first line. */
function locateHeader(text: TextFile, options: OpenOptions): { row: Row; delimiter: string } {
  let best: { row: Row; score: number; delimiter: string } | undefined;
  const firstLine = text.head.slice(0, text.head.indexOf('\n') + 1);
  for (const head of [firstLine, text.head]) {
    for (const delimiter of options.delimiter ? [options.delimiter] : DELIMITERS) {
      const rows = firstRows(head, { ...options, delimiter }, (options.headerRow ?? HEAD_ROWS) + 1);
      const found = findHeader(rows, options);
      const score = found && (found.score === 1 ? 1 : found.score * fitOf(found.row, rows, delimiter));
      if (found && score !== undefined && score > (best?.score ?? -1)) best = { row: found.row, score, delimiter };
      if (best?.score === 1) return best;
    }
  }
  return best ?? refuse('empty file', 'it is empty.', 'Export it again, or wait until it is fully written.');
}

async function* rowsUnder(header: Row, path: string, form: Form): AsyncGenerator<Row[]> {
  const lines = new LineNumbers();
  const batch: Row[] = [];
  const take = () => {
    for (const row of batch) refuseSwallowedRows(row, header.cells.length, form.delimiter);
    return batch.splice(0);
  };
  const parser = new Parser({
    ...dialect(form),
    on_record(cells: string[]) {
      const row = lines.row(cells);
      if (row.line > header.line) batch.push(row);
      return null;
    },
  });
  parser.on('error', () => {}).resume();
  const feed = (chunk?: Buffer) =>
    new Promise<void>((resolve, reject) => {
      const done = (error?: Error | null) => (error ? reject(error) : resolve());
      if (chunk) parser.write(chunk, done);
      else parser.end(done);
    });
  try {
    for await (const chunk of createReadStream(path)) {
      await feed(chunk);
      yield take();
    }
    await feed();
    yield take();
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    refuse(
      'broken quotes',
      'a quoted cell is not closed where it should be.',
      'Close the quote, and double any quote inside a cell. If the file does not quote its cells, add  quote: none  to the source. If it is still being written, wait.',
      `, line ${lines.next}`,
    );
  }
}

/** DuckDB's own reader with nothing left to its sniffer: every cell is text, and any oddity is an error. */
export function readCsv(path: string, columns: string[], delimiter: string, skip: number): string {
  return `read_csv(${exactPath(path)}, auto_detect = false, header = false, skip = ${skip}, strict_mode = true,
    delim = ${literal(delimiter)}, quote = '"', escape = '"', compression = 'none', hive_partitioning = false,
    max_line_size = ${2 * LIMITS.lineBytes}, buffer_size = ${4 * LIMITS.lineBytes},
    columns = {${columns.map((column) => `${column}: 'VARCHAR'`).join(', ')}})`;
}

/** R's write.table starts each row with its name, and gives that column no header. */
function hasRowNames(header: Row, rows: Row[], head: string): boolean {
  const names = rows.map(({ cells }) => cells[0]);
  const isQuoted = head.split('\n', rows[0]?.line).at(-1)?.startsWith('"');
  return (
    rows.every(({ cells }) => cells.length === header.cells.length + 1) &&
    rows.some(({ cells }) => cells.at(-1) !== '') &&
    new Set(names).size === names.length &&
    (isQuoted || names.every((name) => /^\d+$/.test(name)))
  );
}

export function openDelimited(text: TextFile, options: OpenOptions): Sheet {
  const { row: found, delimiter } = locateHeader(text, options);
  const form = { delimiter, quote: options.quote };
  const first = firstRows(text.head, form, found.line + SAMPLE_ROWS).filter(
    (row) => row.line > found.line && !isBlank(row),
  );
  const header = hasRowNames(found, first, text.head) ? { ...found, cells: ['', ...found.cells] } : found;
  const hasMargins = first.slice(0, 1).some(isUnitsRow) || firstRows(text.lastLine, form, 1).some(isTotalsRow);
  const isPlain = !hasMargins && !options.quote && (!text.hasSpacedQuote || delimiter === ' ');
  const columns = header.cells.map((_, i) => `c${i}`);
  const csv = readCsv(text.path, columns, delimiter, header.line);
  // Lines can be told from row numbers only if each line is one row. The row count proves that, or `rows` takes over.
  const direct = { table: csv, rows: text.lines - header.line, bytes: text.bytes };
  return withoutMargins({
    header,
    points: delimiter === ',' ? 'likely' : 'open',
    countsCells: true,
    rows: () => rowsUnder(header, text.path, form),
    direct: text.lines > header.line && isPlain ? direct : undefined,
    notes: text.notes,
    isEncodingGuessed: text.notes.length > 0,
    unfinishedLine: text.endsWithLineEnd ? undefined : text.lines,
  });
}
