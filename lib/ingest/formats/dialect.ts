import { CsvError, type Options } from 'csv-parse';
import { parse } from 'csv-parse/sync';
import { LIMITS } from '../../../schemas/limits.js';
import type { OpenOptions, Row } from './sheet.js';

/** How a file's cells are set apart. */
export interface Form extends Pick<OpenOptions, 'quote'> {
  delimiter: string;
}

export function dialect({ delimiter, quote }: Form): Options {
  return {
    delimiter,
    quote: quote === 'none' ? false : '"',
    escape: quote === 'backslash' ? '\\' : '"',
    bom: true,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== ' ',
    max_record_size: LIMITS.lineBytes,
  };
}

/** R's write.table writes a quote inside a cell as \". That is taken only from a line that makes sense in no other way. */
export function escapesByBackslash(head: string, delimiter: string): boolean {
  const isWhole = (line: string, quoted: RegExp) =>
    line
      .replace(quoted, '"')
      .split(delimiter)
      .every((cell) => cell.trim() === '"' || !cell.includes('"'));
  const lines = head.includes('\\"') ? head.split(/\r?\n/).filter((line) => line.includes('\\"')) : [];
  return lines.some((line) => isWhole(line, /"(?:[^"\\]|\\.)*"/g) && !isWhole(line, /"(?:[^"]|"")*"/g));
}

/** Numbers records by the line on which they start. A quoted cell can span lines. */
export class LineNumbers {
  next = 1;

  readonly row = (cells: string[]): Row => {
    const line = this.next++;
    for (const cell of cells) if (cell.includes('\n')) this.next += cell.split('\n').length - 1;
    // The parser leaves the quotes on a quoted cell that spaces follow.
    return { line, cells: cells.map((cell) => (cell.startsWith('"') ? cell.replace(/^"(.*)"\s+$/s, '$1') : cell)) };
  };
}

export function firstRows(head: string, form: Form, count: number): Row[] {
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
