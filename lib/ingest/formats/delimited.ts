import { createReadStream } from 'node:fs';
import { CsvError, type Options, Parser } from 'csv-parse';
import { parse } from 'csv-parse/sync';
import { LIMITS } from '../../../schemas/limits.js';
import { exactPath, literal } from '../database/sql.js';
import { refuse } from './refusal.js';
import { findHeader, HEAD_ROWS, type OpenOptions, type Row, type Sheet } from './sheet.js';
import type { TextFile } from './text-file.js';

const DELIMITERS = [',', ';', '\t', '|', ' '];

function dialect(delimiter: string): Options {
  return {
    delimiter,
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

function firstRows(head: string, delimiter: string, count: number): Row[] {
  const records: string[][] = [];
  const keep = (record: string[]) => {
    records.push(record);
    return null;
  };
  try {
    parse(head, { ...dialect(delimiter), to: count, on_record: keep });
  } catch (error) {
    // Quotes make no sense under the wrong delimiter. The rows before them still count.
    if (!(error instanceof CsvError)) throw error;
  }
  return records.map(new LineNumbers().row);
}

/** The delimiter and the row that together give the best header. Most files are settled by their first line. */
function locateHeader(text: TextFile, options: OpenOptions): { row: Row; delimiter: string } {
  let best: { row: Row; score: number; delimiter: string } | undefined;
  const firstLine = text.head.slice(0, text.head.indexOf('\n') + 1);
  for (const head of [firstLine, text.head]) {
    for (const delimiter of options.delimiter ? [options.delimiter] : DELIMITERS) {
      const found = findHeader(firstRows(head, delimiter, options.headerRow ?? HEAD_ROWS), options);
      if (found && found.score > (best?.score ?? -1)) best = { ...found, delimiter };
      if (best?.score === 1) return best;
    }
  }
  return best ?? refuse('empty file', 'it is empty.', 'Export it again, or wait until it is fully written.');
}

async function* rowsUnder(header: Row, path: string, delimiter: string): AsyncGenerator<Row[]> {
  const lines = new LineNumbers();
  let batch: Row[] = [];
  const parser = new Parser({
    ...dialect(delimiter),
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
      yield batch;
      batch = [];
    }
    await feed();
    yield batch;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    refuse(
      'broken quotes',
      'a quoted cell is not closed where it should be.',
      'Close the quote, and double any quote inside a cell. If the file is still being written, wait.',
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

export function openDelimited(text: TextFile, options: OpenOptions): Sheet {
  const { row: header, delimiter } = locateHeader(text, options);
  const columns = header.cells.map((_, i) => `c${i}`);
  const csv = readCsv(text.path, columns, delimiter, header.line);
  // Lines can be told from row numbers only if each line is one row. The row count proves that, or `rows` takes over.
  const direct = { table: csv, rows: text.lines - header.line, bytes: text.bytes };
  return {
    header,
    points: delimiter === ',' ? 'likely' : 'open',
    countsCells: true,
    rows: () => rowsUnder(header, text.path, delimiter),
    direct: text.lines > header.line && (!text.hasSpacedQuote || delimiter === ' ') ? direct : undefined,
    notes: text.notes,
    unfinishedLine: text.endsWithLineEnd ? undefined : text.lines,
  };
}
