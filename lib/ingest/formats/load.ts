import { statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { QueryError, type Session } from '../database/session.js';
import { literal, PARQUET, parquet } from '../database/sql.js';
import { csvCell, readCsv } from './direct.js';
import { inColumn, refuse } from './refusal.js';
import { type Counted, type Counting, isBlank, type Row, type Sheet } from './sheet.js';

function isRagged({ cells }: Row, { header, countsCells }: Sheet): boolean {
  if (!countsCells) return false;
  const named = header.cells.findLastIndex((cell) => cell.trim() !== '') + 1;
  return cells.length < named || cells.slice(header.cells.length).some((cell) => cell.trim() !== '');
}

const isAmong = (line: string, rows: Row[]) =>
  rows.length > 0 ? `${line} IN (${rows.map((row) => row.line).join(', ')})` : 'false';

/** The cells of a larger file go to a columnar copy on disk, so that memory does not hold them. */
const LARGEST_HELD_BYTES = 16 * 2 ** 20;

/** A query for some cells, and how to tell each row's line and kind. Those may use `place`, its number counted from 0. */
interface Cells {
  selection: string;
  bytes: number;
  line: string;
  ragged: string;
  isBlank: string;
  /** How many of the file's rows each stands for. Default: one. */
  rows?: string;
}

/** Makes `raw` from some cells, and gives how many rows they had, the blank ones too. */
async function hold(session: Session, cells: Cells, scratch: string): Promise<number> {
  const path = join(scratch, 'cells.parquet');
  const isSmall = cells.bytes <= LARGEST_HELD_BYTES;
  const rows = await session.run(
    isSmall
      ? `CREATE OR REPLACE TEMP TABLE cells AS ${cells.selection}`
      : `COPY (${cells.selection}) TO ${literal(path)} (${PARQUET})`,
  );
  const placed = isSmall
    ? 'SELECT *, rowid AS place FROM cells'
    : `SELECT *, file_row_number AS place FROM ${parquet(path)}`;
  await session.run(`CREATE OR REPLACE TEMP VIEW raw AS SELECT * EXCLUDE (place), ${cells.line} AS line, ${cells.ragged} AS ragged, ${cells.rows ?? 1} AS rows
    FROM (${placed}) WHERE NOT ${cells.isBlank}`);
  return rows;
}

/** DuckDB reads the text itself. Gives null if that cannot be trusted to have seen each line as one row. */
async function loadDirectly(session: Session, sheet: Sheet, names: string[], scratch: string): Promise<number | null> {
  const direct = await sheet.direct?.();
  if (!direct) return null;
  const line = `place + ${sheet.header.line + 1}`;
  const blank = direct.odd.filter(isBlank);
  const ragged = direct.odd.filter((row) => !isBlank(row) && isRagged(row, sheet));
  const cells = {
    selection: `SELECT ${names.join(', ')} FROM ${direct.table}`,
    bytes: direct.bytes,
    line,
    ragged: isAmong(line, ragged),
    isBlank: isAmong(line, blank),
  };
  try {
    if ((await hold(session, cells, scratch)) === direct.rows) return direct.rows - blank.length;
  } catch (error) {
    if (!(error instanceof QueryError)) throw error;
  }
  return null;
}

async function loadColumnar(session: Session, query: string, names: string[]): Promise<number> {
  try {
    await session.run(
      `CREATE OR REPLACE TEMP VIEW raw AS SELECT line, false AS ragged, 1 AS rows, ${names.join(', ')} FROM (${query})`,
    );
    // Every wanted column is decoded, so that damage is found here and blamed on the file.
    const [[rows]] = await session.rows<number[]>(
      `SELECT count(*), ${names.map((name) => `max(strlen(${name}))`).join(', ')} FROM raw`,
    );
    return rows;
  } catch (error) {
    if (!(error instanceof QueryError)) throw error;
    return refuse('damaged file', 'its rows cannot be read.', 'Export it again.');
  }
}

/** The rows pass through a clean copy that holds the wanted cells and each row's true line. */
async function loadThroughCopy(
  session: Session,
  sheet: Sheet,
  used: number[],
  scratch: string,
  spare: number[],
): Promise<number> {
  const path = join(scratch, 'clean.csv');
  const telling = (row: Row) =>
    sheet.isPartial && spare.length > 0 ? { ...row, cells: row.cells.filter((_, i) => !spare.includes(i)) } : row;
  const file = await open(path, 'w', 0o600);
  try {
    for await (const batch of sheet.rows?.(used) ?? []) {
      const rows = batch.filter((row) => !isBlank(telling(row)));
      const lines = rows.map(
        (row) => `${row.line},${isRagged(row, sheet)},${used.map((i) => csvCell(row.cells[i])).join(',')}\n`,
      );
      await file.writeFile(lines.join(''));
    }
  } finally {
    await file.close();
  }
  const names = used.map((i) => `c${i}`);
  const table = readCsv(path, names, ',', 0, { source: 'BIGINT', is_ragged: 'BOOLEAN' });
  const selection = `FROM ${table}`;
  const cells = { selection, bytes: statSync(path).size, line: 'source', ragged: 'is_ragged', isBlank: 'false' };
  return hold(session, cells, scratch);
}

interface LoadOptions {
  mayBeEmpty?: boolean;
  /** Columns in use that do not keep a row from being blank. */
  spare?: number[];
}

/** Makes `raw (line, ragged, rows, c…)`: the wanted columns as text, without blank rows. Gives the number of rows. */
export async function loadRaw(
  session: Session,
  sheet: Sheet,
  used: number[],
  scratch: string,
  { mayBeEmpty = false, spare = [] }: LoadOptions = {},
): Promise<number> {
  for (const i of used) {
    const type = sheet.unreadable?.[i];
    if (type)
      refuse(
        'unsupported type',
        `its type is ${type}, which cannot be read.`,
        'Export it as a double.',
        inColumn(sheet.header.cells[i]),
      );
  }
  const names = used.map((i) => `c${i}`);
  const rows = sheet.query
    ? await loadColumnar(session, sheet.query, names)
    : ((await loadDirectly(session, sheet, names, scratch)) ??
      (await loadThroughCopy(session, sheet, used, scratch, spare)));
  if (rows === 0 && !mayBeEmpty)
    refuse('no rows', 'it has a header but no rows.', 'Export it again, or wait until it is fully written.');
  return rows;
}

/** Makes `raw` with one row for all of those that differ only in their identifier. Null if the file cannot be counted. */
export async function loadCounted(
  session: Session,
  sheet: Sheet,
  counting: Counting,
  scratch: string,
): Promise<Counted | null> {
  const counted = await sheet.counted?.(counting);
  if (!counted) return null;
  const { odd, table, bytes } = counted;
  const ragged = odd.filter((row) => isRagged(row, sheet));
  // An odd row has no hash, so it must be one that is left out for certain.
  if (odd.some((row) => !isRagged(row, sheet) && row.cells[counting.identifier] !== '')) return null;
  const selection = `SELECT *, CASE WHEN NOT ${isAmong('source', odd)} THEN 'counted' END AS c${counting.identifier} FROM ${table}`;
  const cells = {
    selection,
    bytes,
    line: 'source',
    ragged: isAmong('source', ragged),
    isBlank: 'false',
    rows: 'alike',
  };
  return (await hold(session, cells, scratch)) === counted.rows ? counted : null;
}
