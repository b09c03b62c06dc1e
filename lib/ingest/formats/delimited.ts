import { createReadStream } from 'node:fs';
import { CsvError, Parser } from 'csv-parse';
import { dialect, escapesByBackslash, type Form, firstRows, LineNumbers } from './dialect.js';
import { counted, directly } from './direct.js';
import { isUnitsRow, withoutMargins } from './margins.js';
import { refuse } from './refusal.js';
import { findHeader, HEAD_ROWS, isBlank, type OpenOptions, type Row, type Sheet } from './sheet.js';
import { refuseSwallowedRows } from './stray-quotes.js';
import type { TextFile } from './text-file.js';

const SAMPLE_ROWS = 10;
const DELIMITERS = [',', ';', '\t', '|', ' '];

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
      'Close the quote, and double any quote inside a cell. If the file does not quote its cells, add  quote: none  to the source, and if it writes a quote as \\",  quote: backslash  If it is still being written, wait.',
      `, line ${lines.next}`,
    );
  }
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
  const form: Form = {
    delimiter,
    quote: options.quote ?? (escapesByBackslash(text.head, delimiter) ? 'backslash' : undefined),
  };
  const first = firstRows(text.head, form, found.line + SAMPLE_ROWS).filter(
    (row) => row.line > found.line && !isBlank(row),
  );
  const header = hasRowNames(found, first, text.head) ? { ...found, cells: ['', ...found.cells] } : found;
  const startsPlainly = first.length > 0 && !isUnitsRow(first[0]);
  const isPlain = startsPlainly && !form.quote && (!text.hasSpacedQuote || delimiter === ' ');
  return withoutMargins({
    header,
    points: delimiter === ',' ? 'likely' : 'open',
    countsCells: true,
    rows: () => rowsUnder(header, text.path, form),
    direct: text.lines > header.line && isPlain ? () => directly(text, header, form, options.scratch) : undefined,
    counted: isPlain ? (counting) => counted(text, header, form, counting, options.scratch) : undefined,
    notes: text.notes,
    isEncodingGuessed: text.notes.length > 0,
    unfinishedLine: text.endsWithLineEnd ? undefined : text.lines,
  });
}
