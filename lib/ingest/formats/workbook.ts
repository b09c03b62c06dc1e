import { posix } from 'node:path';
import { LIMITS } from '../../../schemas/limits.js';
import { abridge, fold, suggestion } from '../../basics/text.js';
import { refuse } from './refusal.js';
import { findHeader, HEAD_ROWS, type OpenOptions, type Row, type Sheet } from './sheet.js';
import { WorkbookParts, type XmlHandlers } from './workbook-parts.js';

interface Workbook {
  parts: WorkbookParts;
  sheets: { name: string; part: string; hidden: boolean }[];
  strings: string[];
  from1904: boolean;
}

/** Collects the text of values and strings, without the phonetic guides of Japanese workbooks. */
class CellText implements XmlHandlers {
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

async function readWorkbook(path: string): Promise<Workbook> {
  const parts = await WorkbookParts.open(path);
  if (!parts.has('xl/workbook.xml')) {
    refuse(
      'unsupported format',
      'this is a zip archive, but not an .xlsx workbook.',
      'Unzip it, or save it as .xlsx or CSV.',
    );
  }
  const book: Workbook = { parts, sheets: [], strings: [], from1904: false };
  const targets = new Map<string | undefined, string>();
  await parts.read('xl/_rels/workbook.xml.rels', {
    open: (_, attribute) => targets.set(attribute('Id'), posix.resolve('/xl', attribute('Target') ?? '').slice(1)),
  });
  await parts.read('xl/workbook.xml', {
    open(tag, attribute) {
      if (tag === 'workbookPr') book.from1904 ||= ['1', 'true'].includes(attribute('date1904') ?? '');
      if (tag !== 'sheet') return;
      const hidden = (attribute('state') ?? 'visible') !== 'visible';
      book.sheets.push({ name: attribute('name') ?? '', part: targets.get(attribute('id')) ?? '', hidden });
    },
  });
  const cell = new CellText();
  await parts.read([...targets.values()].find((part) => /sharedStrings/i.test(part)) ?? '', {
    ...cell,
    close: (tag) => (tag === 'si' ? book.strings.push(cell.take()) : cell.close(tag)),
  });
  return book;
}

function columnIndex(reference: string): number {
  return [...reference.replace(/\d+$/, '')].reduce((index, letter) => index * 26 + letter.charCodeAt(0) - 64, 0) - 1;
}

/** A date stays the serial number that it is stored as. */
function cellValue(text: string, type: string, strings: string[]): string {
  if (type === 's') return text === '' ? '' : (strings[Number(text)] ?? '');
  if (type === 'b') return text === '1' ? 'true' : 'false';
  // A true number 1.234 gets a fourth decimal, so that it can never be taken for a thousand.
  return type === 'n' && /^-?\d+\.\d{3}$/.test(text) ? `${text}0` : text;
}

async function* rowsOf({ parts, strings }: Workbook, part: string): AsyncGenerator<Row[]> {
  const batch: Row[] = [];
  const cell = new CellText();
  let row: Row = { line: 0, cells: [] };
  let [column, type] = [-1, 'n'];
  const handlers: XmlHandlers = {
    text: cell.text,
    open(tag, attribute) {
      cell.open(tag);
      if (tag === 'row') [row, column] = [{ line: Number(attribute('r') ?? row.line + 1), cells: [] }, -1];
      if (tag !== 'c') return;
      const reference = attribute('r');
      [column, type] = [reference ? columnIndex(reference) : column + 1, attribute('t') ?? 'n'];
    },
    close(tag) {
      cell.close(tag);
      if (tag === 'row') batch.push({ line: row.line, cells: Array.from(row.cells, (text) => text ?? '') });
      const value = tag === 'c' ? cellValue(cell.take(), type, strings) : '';
      if (value !== '') row.cells[Math.min(column, LIMITS.columns)] = value;
    },
  };
  for await (const _ of parts.stream(part, handlers)) yield batch.splice(0);
}

async function headerOf(book: Workbook, part: string, options: OpenOptions) {
  const head: Row[] = [];
  for await (const batch of rowsOf(book, part)) {
    head.push(...batch);
    if (head.length >= (options.headerRow ?? HEAD_ROWS)) break;
  }
  return findHeader(head, options);
}

function candidates({ sheets }: Workbook, wanted: OpenOptions['sheet']): Workbook['sheets'] {
  if (wanted === undefined) return sheets.filter(({ hidden }) => !hidden);
  const names = sheets.map(({ name }) => name);
  const sheet = sheets.find(({ name }) => fold(name) === fold(String(wanted))) ?? sheets[Number(wanted) - 1];
  if (sheet) return [sheet];
  return refuse(
    'missing sheet',
    `there is no sheet "${wanted}".`,
    `${suggestion(String(wanted), names)}Its sheets are: ${abridge(names, 20)}.`,
  );
}

/** Opens the named worksheet, or else the only one that has the columns. */
export async function openWorkbook(path: string, options: OpenOptions): Promise<Sheet> {
  const book = await readWorkbook(path);
  const found = [];
  for (const sheet of candidates(book, options.sheet)) {
    const header = await headerOf(book, sheet.part, options);
    if (header) found.push({ ...sheet, ...header });
  }
  const complete = found.filter(({ score }) => score === 1).map(({ name }) => name);
  if (complete.length > 1) {
    const remedy = `Say which to read, as in: sheet: ${complete[0]}. To read several, list the file once for each.`;
    refuse('ambiguous sheet', `several sheets have the columns: ${abridge(complete)}.`, remedy);
  }
  const [best] = found.sort((a, b) => b.score - a.score);
  if (!best) refuse('empty file', 'it is empty.', 'Export it again.');
  async function* rows(): AsyncGenerator<Row[]> {
    for await (const batch of rowsOf(book, best.part)) yield batch.filter(({ line }) => line > best.row.line);
  }
  return { header: best.row, points: 'open', from1904: book.from1904, rows, notes: [] };
}
