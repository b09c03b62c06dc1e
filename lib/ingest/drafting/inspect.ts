import { together } from '../../basics/concurrency.js';
import { tidy } from '../../basics/text.js';
import { Session } from '../database/session.js';
import { loadRaw } from '../formats/load.js';
import { openSheet } from '../formats/open.js';
import type { Origin } from '../formats/partitions.js';
import { refuse } from '../formats/refusal.js';
import { anyHeaderScore, looksLikeHeader } from '../formats/sheet.js';
import { distinctCodes, isYear } from '../values/code-lists.js';
import { DATE_ORDERS, dayPart, parseDate } from '../values/dates.js';
import { isMissing, isMissingAmongNumbers } from '../values/missing.js';
import { parseNumber } from '../values/numbers.js';
import { parsePartialDate } from '../values/partial-dates.js';
import { type Spelling, Survey } from '../values/survey.js';

const MOST_COLUMNS = 1000;
const MOST_VALUES = 60;
/** Of a longer file, only this many rows are looked at. */
const SAMPLE = 1_000_000;
/** The share of its values that gives a column its kind. The rest may be slips. */
const MOST = 0.9;

export interface InspectedColumn {
  header: string;
  /** Its codes with their rows, a blank among them, or null if it has too many. */
  codes: Spelling[] | null;
  /** A serial could be a spreadsheet's date or a number, and only the header tells which. */
  kind: 'empty' | 'date' | 'year' | 'serial' | 'number' | 'text';
}

const isDay = (text: string) => DATE_ORDERS.some((order) => parseDate(dayPart(text), order) !== undefined);

function kindOf(texts: string[]): InspectedColumn['kind'] {
  const are = (test: (text: string) => boolean) => texts.filter(test).length >= MOST * texts.length;
  if (texts.length === 0) return 'empty';
  if (are((text) => isYear(text.replace(/[.,]\d+$/, '')))) return 'year';
  if (are((text) => /^[2-5]\d{4}([.,]\d+)?$/.test(text))) return 'serial';
  if (are((text) => !/^\d{1,5}([.,]\d+)?$/.test(text) && (isDay(text) || parsePartialDate(text) !== undefined)))
    return 'date';
  return are((text) => parseNumber(text, '.') !== undefined) ? 'number' : 'text';
}

/** Looks at a file that no study describes yet: its columns, and what kind of values each holds. */
export function inspectFile(path: string, scratch: string, origin: Origin): Promise<InspectedColumn[]> {
  return Session.use([path], async (session) => {
    const sheet = await openSheet(session, path, { ...origin, scratch, score: anyHeaderScore });
    const { cells } = sheet.header;
    if (sheet.header.line > 0 && !looksLikeHeader(cells))
      refuse('no header', 'no row looks like a header.', 'Put a row of column names above the data.');
    const used = cells.flatMap((cell, i) => (cell.trim() && !sheet.unreadable?.[i] ? i : [])).slice(0, MOST_COLUMNS);
    await loadRaw(session, sheet, used, scratch, { mayBeEmpty: origin.isPart });
    const survey = new Survey(session, sheet.labels);
    const inspect = async (index: number): Promise<InspectedColumn> => {
      const header = tidy(cells[index]);
      const column = { sql: `c${index}`, header, index };
      const spellings = await survey.ask({ column, blanks: true, sample: SAMPLE, most: MOST_VALUES + 1 });
      const texts = spellings.map(({ text }) => tidy(text));
      return {
        header,
        codes: spellings.length <= MOST_VALUES ? distinctCodes(spellings) : null,
        kind: kindOf(texts.filter((text) => !isMissing(text, []) && !isMissingAmongNumbers(text))),
      };
    };
    const columns: InspectedColumn[] = [];
    while (columns.length < used.length)
      columns.push(...(await together(used.slice(columns.length, columns.length + 100).map(inspect))));
    return columns;
  });
}
