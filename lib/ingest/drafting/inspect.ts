import { together } from '../../basics/concurrency.js';
import { tidy } from '../../basics/text.js';
import { Session } from '../database/session.js';
import { loadRaw } from '../formats/load.js';
import { openSheet } from '../formats/open.js';
import type { Origin } from '../formats/partitions.js';
import { refuse } from '../formats/refusal.js';
import { anyHeaderScore, looksLikeHeader } from '../formats/sheet.js';
import { distinctCodes, isYear } from '../values/code-lists.js';
import type { Column } from '../values/columns.js';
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
  /** The proportion of its cells that are filled. */
  filled: number;
  /** For dates that are written with their year in full: the first, the mean and the last year. */
  years?: { first: number; mean: number; last: number };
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

/** Dates and numbers are looked at again, in every row: how many are filled, and in which years the dates fall. */
async function extentOf(session: Session, { sql }: Column, kind: InspectedColumn['kind'], spellings: Spelling[]) {
  if (kind === 'text' || kind === 'empty') {
    const rows = (some: Spelling[]) => some.reduce((all, each) => all + each.rows, 0);
    return { filled: rows(spellings.filter(({ text }) => !isMissing(text, []))) / rows(spellings) || 0 };
  }
  const year =
    kind === 'date' || kind === 'year' ? `regexp_extract(${sql}, '(?:^|[^0-9])((?:1[89]|2[0-3])[0-9]{2})', 1)` : 'NULL';
  const [[filled, first, mean, last]] = await session.rows<(number | null)[]>(`
    SELECT avg(has_digit::INTEGER), min(year), avg(year), max(year) FROM (
      SELECT coalesce(regexp_matches(${sql}, '[0-9]'), false) AS has_digit, TRY_CAST(${year} AS INTEGER) AS year
      FROM raw LIMIT ${SAMPLE})`);
  return {
    filled: Number(filled),
    years: first === null ? undefined : { first, mean: Number(mean), last: Number(last) },
  };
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
      const kind = kindOf(texts.filter((text) => !isMissing(text, []) && !isMissingAmongNumbers(text)));
      return {
        header,
        kind,
        ...(await extentOf(session, column, kind, spellings)),
        codes: spellings.length <= MOST_VALUES ? distinctCodes(spellings) : null,
      };
    };
    const columns: InspectedColumn[] = [];
    while (columns.length < used.length)
      columns.push(...(await together(used.slice(columns.length, columns.length + 100).map(inspect))));
    return columns;
  });
}
