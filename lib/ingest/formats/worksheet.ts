import { LIMITS } from '../../../schemas/limits.js';
import { isTotalsRow } from './margins.js';
import { inColumn, refuse } from './refusal.js';
import { isBlank, type Row } from './sheet.js';
import type { WorkbookParts, XmlHandlers } from './workbook-parts.js';

/** What every worksheet of a workbook needs of it. */
export interface Book {
  parts: WorkbookParts;
  strings: string[];
  dateStyles: boolean[];
  /** Set by writers that cannot calculate. They save each formula with 0, for Excel to replace when it opens the file. */
  awaitsCalculation: boolean;
}

export interface WorksheetRow extends Row {
  /** The columns that hold a formula, and whether each has a value that may be a result. */
  formulas?: Map<number, 'value' | 'zero' | 'none'>;
}

interface Merge {
  column: number;
  firstLine: number;
  lastLine: number;
}

/** Collects the text of values and strings, without the phonetic guides of Japanese workbooks. */
export class CellText implements XmlHandlers {
  private collected = '';
  private isInside = false;
  private isPhonetic = false;

  readonly open = (tag: string) => {
    this.isPhonetic ||= tag === 'rPh';
    this.isInside = (tag === 't' || tag === 'v') && !this.isPhonetic;
  };
  readonly text = (text: string) => {
    if (this.isInside) this.collected += text;
  };
  readonly close = (tag: string) => {
    this.isInside = false;
    if (tag === 'rPh') this.isPhonetic = false;
  };

  take(): string {
    const text = this.collected.replace(/_x([0-9A-F]{4})_/g, (_, code: string) =>
      String.fromCharCode(Number.parseInt(code, 16)),
    );
    this.collected = '';
    return text;
  }
}

function damaged(): never {
  refuse('damaged file', 'this workbook is damaged.', 'Save it again as .xlsx.');
}

function columnIndex(reference: string): number {
  const letters = /^[A-Z]{1,3}(?=\d|$)/.exec(reference.toUpperCase())?.[0] ?? damaged();
  return [...letters].reduce((index, letter) => index * 26 + letter.charCodeAt(0) - 64, 0) - 1;
}

/** A date stays the serial number that it is stored as. */
function cellValue(text: string, type: string, strings: string[]): string {
  if (text === '') return '';
  if (type === 's') return strings[Number(text)] ?? damaged();
  if (type === 'b') return String(text === '1' || text === 'true');
  // A true number 1.234 gets a fourth decimal, so that it can never be taken for a thousand.
  return type === 'n' && /^-?\d+\.\d{3}$/.test(text) ? `${text}0` : text;
}

export async function* rowsOf(
  { parts, strings, dateStyles }: Book,
  part: string,
  dated?: Set<number>,
): AsyncGenerator<WorksheetRow[]> {
  const batch: WorksheetRow[] = [];
  const cell = new CellText();
  let row: WorksheetRow = { line: 0, cells: [] };
  let column = -1;
  let type = 'n';
  let isFormula = false;
  let isDate = false;
  const handlers: XmlHandlers = {
    text: cell.text,
    open(tag, attribute) {
      cell.open(tag);
      isFormula ||= tag === 'f';
      if (tag === 'row') {
        row = { line: Number(attribute('r') ?? row.line + 1), cells: [] };
        column = -1;
        if (!Number.isSafeInteger(row.line)) damaged();
      }
      if (tag !== 'c') return;
      const reference = attribute('r');
      column = reference ? columnIndex(reference) : column + 1;
      type = attribute('t') ?? 'n';
      isDate = type === 'n' && Boolean(dateStyles[Number(attribute('s'))]);
      isFormula = false;
    },
    close(tag) {
      cell.close(tag);
      if (tag === 'row' && (row.cells.length > 0 || row.formulas)) batch.push(row);
      if (tag !== 'c') return;
      const value = cellValue(cell.take(), type, strings);
      if (value !== '') row.cells[Math.min(column, LIMITS.columns)] = value;
      if (value !== '' && isDate) dated?.add(column);
      if (!isFormula) return;
      row.formulas ??= new Map();
      row.formulas.set(column, value === '0' ? 'zero' : value === '' && type !== 'str' ? 'none' : 'value');
    },
  };
  for await (const _ of parts.stream(part, handlers))
    yield batch.splice(0).map((each) => ({ ...each, cells: Array.from(each.cells, (text) => text ?? '') }));
}

/** The cells that are merged downwards, from the top. They are listed after the rows, so the text is searched first. */
async function mergesOf({ parts }: Book, part: string): Promise<Merge[]> {
  const merges: Merge[] = [];
  let rest = '';
  for await (const piece of parts.pieces(part)) {
    const text = rest + piece;
    const end = text.lastIndexOf('>') + 1;
    for (const [, letters, first, last] of text
      .slice(0, end)
      .matchAll(/mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)/g))
      if (first !== last)
        merges.push({ column: columnIndex(letters), firstLine: Number(first), lastLine: Number(last) });
    rest = text.slice(Math.max(end, text.length - 200));
  }
  return merges.sort((a, b) => a.firstLine - b.firstLine);
}

/** Gives a function that fills each row, in order, with the values of the merged cells that reach down into it. */
function mergeFiller(merges: Merge[]): (row: Row) => void {
  const open = new Map<number, { lastLine: number; value: string }>();
  let next = 0;
  return (row) => {
    for (; next < merges.length && merges[next].firstLine <= row.line; next++) {
      const { column, firstLine, lastLine } = merges[next];
      if (firstLine === row.line && row.cells[column]) open.set(column, { lastLine, value: row.cells[column] });
    }
    for (const [column, { lastLine, value }] of open) {
      if (row.line > lastLine) open.delete(column);
      else if (!isBlank(row)) row.cells[column] = value;
    }
    if (open.size > 0) row.cells = Array.from(row.cells, (text) => text ?? '');
  };
}

function refuseUncalculated(header: Row, column: number, line: number): never {
  refuse(
    'formulas not calculated',
    `its formulas were never calculated, so the workbook holds no results for them (first at line ${line}).`,
    'Open the workbook in Excel or LibreOffice, have it recalculate, and save it.',
    inColumn(header.cells[column]),
  );
}

/** The rows under a header, as the worksheet shows them. */
export async function* rowsUnder(
  header: Row,
  book: Book,
  part: string,
  used: number[],
  dated: Set<number>,
): AsyncGenerator<Row[]> {
  const fill = mergeFiller(await mergesOf(book, part));
  const firstZero = new Map<number, number>();
  const calculated = new Set<number>();
  for await (const batch of rowsOf(book, part, dated)) {
    const rows = batch.filter(({ line }) => line > header.line);
    for (const row of rows) {
      fill(row);
      for (const column of row.formulas && !isTotalsRow(row) ? used : []) {
        const result = row.formulas?.get(column);
        if (result === 'none') refuseUncalculated(header, column, row.line);
        if (result === 'value') calculated.add(column);
        if (result === 'zero' && !firstZero.has(column)) firstZero.set(column, row.line);
      }
    }
    yield rows;
  }
  for (const [column, line] of book.awaitsCalculation ? firstZero : [])
    if (!calculated.has(column)) refuseUncalculated(header, column, line);
}
