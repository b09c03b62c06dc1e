import { posix } from 'node:path';
import { abridge, fold, suggestion } from '../../basics/text.js';
import { withoutMargins } from './margins.js';
import { refuse } from './refusal.js';
import { findHeader, HEAD_ROWS, type OpenOptions, type Row, type Sheet } from './sheet.js';
import { WorkbookParts } from './workbook-parts.js';
import { type Book, CellText, rowsOf, rowsUnder } from './worksheet.js';

interface Workbook extends Book {
  sheets: { name: string; part: string; hidden: boolean }[];
  from1904: boolean;
}

/** The built-in number formats that show a date. */
const isDateFormat = (id: number) =>
  (id >= 14 && id <= 17) || id === 22 || (id >= 27 && id <= 36) || (id >= 50 && id <= 58);

/** For each style of cell, whether it shows a number as a date. */
async function dateStylesOf(parts: WorkbookParts): Promise<boolean[]> {
  const custom = new Map<number, boolean>();
  const styles: boolean[] = [];
  let isOfCells = false;
  await parts.read('xl/styles.xml', {
    open(tag, attribute) {
      const id = Number(attribute('numFmtId'));
      if (tag === 'numFmt')
        custom.set(id, /[dy]/i.test((attribute('formatCode') ?? '').replace(/"[^"]*"|\[[^\]]*\]|\\./g, '')));
      if (tag === 'xf' && isOfCells) styles.push(custom.get(id) ?? isDateFormat(id));
      isOfCells ||= tag === 'cellXfs';
    },
  });
  return styles;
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
  const book: Workbook = {
    parts,
    sheets: [],
    strings: [],
    dateStyles: await dateStylesOf(parts),
    from1904: false,
    awaitsCalculation: false,
  };
  const targets = new Map<string | undefined, string>();
  await parts.read('xl/_rels/workbook.xml.rels', {
    open: (_, attribute) => targets.set(attribute('Id'), posix.resolve('/xl', attribute('Target') ?? '').slice(1)),
  });
  await parts.read('xl/workbook.xml', {
    open(tag, attribute) {
      if (tag === 'workbookPr') book.from1904 ||= ['1', 'true'].includes(attribute('date1904') ?? '');
      if (tag === 'calcPr') book.awaitsCalculation = ['1', 'true'].includes(attribute('fullCalcOnLoad') ?? '');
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
  const dated = new Set<number>();
  const rows = (used: number[]) => rowsUnder(best.row, book, best.part, used, dated);
  return withoutMargins({ header: best.row, points: 'open', from1904: book.from1904, dated, rows, notes: [] });
}
