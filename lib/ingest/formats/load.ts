import { statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { QueryError, type Session } from '../database/session.js';
import { exactPath, literal, PARQUET } from '../database/sql.js';
import { readCsv } from './delimited.js';
import { inColumn, refuse } from './refusal.js';
import { isBlank, type Row, type Sheet } from './sheet.js';

function isRagged({ cells }: Row, { header, countsCells }: Sheet): boolean {
  if (!countsCells) return false;
  const named = header.cells.findLastIndex((cell) => cell.trim() !== '') + 1;
  return cells.length < named || cells.slice(header.cells.length).some((cell) => cell.trim() !== '');
}

/** The cells of a larger file go to a columnar copy on disk, so that memory does not hold them. */
const LARGEST_HELD_BYTES = 16 * 2 ** 20;

/**
 * Makes `raw` from a selection of cells, and gives its number of rows. `rest` makes the other columns, and may use
 * `place`, a row's number counted from 0.
 */
async function hold(
  session: Session,
  selection: string,
  rest: string,
  bytes: number,
  scratch: string,
): Promise<number> {
  if (bytes <= LARGEST_HELD_BYTES) {
    return session.run(
      `CREATE TEMP TABLE raw AS SELECT * EXCLUDE (place), ${rest} FROM (SELECT *, row_number() OVER () - 1 AS place FROM (${selection}))`,
    );
  }
  const path = join(scratch, 'cells.parquet');
  const rows = await session.run(`COPY (${selection}) TO ${literal(path)} (${PARQUET})`);
  await session.run(`CREATE TEMP VIEW raw AS SELECT * EXCLUDE (place), ${rest}
    FROM (SELECT *, file_row_number AS place FROM read_parquet(${exactPath(path)}, hive_partitioning = false))`);
  return rows;
}

/** DuckDB reads the text itself. Gives null if that cannot be trusted to have seen each line as one row. */
async function loadDirectly(
  session: Session,
  { direct, header }: Sheet,
  names: string[],
  scratch: string,
): Promise<number | null> {
  if (!direct) return null;
  // Blank rows are dropped here only to spoil the count, so that the careful reader decides about them.
  const selection = `SELECT ${names.join(', ')} FROM ${direct.table} WHERE ${names.map((name) => `${name} >= '!'`).join(' OR ')}`;
  try {
    const rows = await hold(
      session,
      selection,
      `place + ${header.line + 1} AS line, false AS ragged`,
      direct.bytes,
      scratch,
    );
    if (rows === direct.rows) return rows;
    await dropRaw(session);
  } catch (error) {
    if (!(error instanceof QueryError)) throw error;
  }
  return null;
}

async function loadColumnar(session: Session, query: string, names: string[]): Promise<number> {
  try {
    await session.run(`CREATE TEMP VIEW raw AS SELECT line, false AS ragged, ${names.join(', ')} FROM (${query})`);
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
async function loadThroughCopy(session: Session, sheet: Sheet, used: number[], scratch: string): Promise<number> {
  const path = join(scratch, 'clean.csv');
  const quote = (cell = '') => (cell === '' ? '' : `"${cell.replaceAll('"', '""').replace(/[\r\n\0]/g, ' ')}"`);
  const file = await open(path, 'w', 0o600);
  try {
    for await (const batch of sheet.rows?.(used) ?? []) {
      const rows = batch.filter((row) => !isBlank(row));
      const lines = rows.map(
        (row) => `${row.line},${isRagged(row, sheet)},${used.map((i) => quote(row.cells[i])).join(',')}\n`,
      );
      await file.writeFile(lines.join(''));
    }
  } finally {
    await file.close();
  }
  const names = used.map((i) => `c${i}`);
  const selection = `FROM ${readCsv(path, ['source', 'is_ragged', ...names], ',', 0)}`;
  return hold(session, selection, 'source::BIGINT AS line, is_ragged::BOOLEAN AS ragged', statSync(path).size, scratch);
}

export async function dropRaw(session: Session): Promise<void> {
  const [[views]] = await session.rows<[number]>("SELECT count(*) FROM duckdb_views() WHERE view_name = 'raw'");
  await session.run(`DROP ${views > 0 ? 'VIEW' : 'TABLE'} raw`);
}

/** Makes `raw (line, ragged, c…)`: the wanted columns as text, without blank rows. Gives the number of rows. */
export async function loadRaw(
  session: Session,
  sheet: Sheet,
  used: number[],
  scratch: string,
  mayBeEmpty = false,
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
    : ((await loadDirectly(session, sheet, names, scratch)) ?? (await loadThroughCopy(session, sheet, used, scratch)));
  if (rows === 0 && !mayBeEmpty)
    refuse('no rows', 'it has a header but no rows.', 'Export it again, or wait until it is fully written.');
  return rows;
}
