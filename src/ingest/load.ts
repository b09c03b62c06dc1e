import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { QueryError, type Session } from './database.js';
import { readCsv } from './formats/delimited.js';
import { isBlank, type Row, type Sheet } from './formats/sheet.js';
import { refuse } from './refusal.js';

function isRagged({ cells }: Row, { header, countsCells }: Sheet): boolean {
  if (!countsCells) return false;
  const named = header.cells.findLastIndex((cell) => cell.trim() !== '') + 1;
  return cells.length < named || cells.slice(header.cells.length).some((cell) => cell.trim() !== '');
}

/** DuckDB reads the file itself. Gives null if that cannot be trusted to have seen each line as one row. */
async function loadDirectly(session: Session, sheet: Sheet, names: string[]): Promise<number | null> {
  const { direct } = sheet;
  if (!direct) return null;
  const kind = direct.materialise ? 'TABLE' : 'VIEW';
  // Blank rows are dropped here only to spoil the count, so that the careful reader decides about them.
  const isFilled = sheet.rows ? names.map((name) => `${name} >= '!'`).join(' OR ') : 'true';
  try {
    let rows = await session.run(`CREATE TEMP ${kind} raw AS
      SELECT line, false AS ragged, ${names.join(', ')} FROM (${direct.query}) WHERE ${isFilled}`);
    if (!direct.materialise) [[rows]] = await session.rows<[number]>('SELECT count(*) FROM raw');
    if (!sheet.rows || rows === direct.rows) return rows;
  } catch (error) {
    if (!(error instanceof QueryError)) throw error;
    if (!sheet.rows) refuse('damaged file', 'its rows cannot be read.', 'Export it again.');
  }
  await session.run(`DROP ${kind} IF EXISTS raw`);
  return null;
}

/** The rows pass through a clean copy that holds the wanted cells and each row's true line. */
async function loadThroughCopy(session: Session, sheet: Sheet, used: number[], scratch: string): Promise<number> {
  const path = join(scratch, 'clean.csv');
  const quote = (cell = '') => (cell === '' ? '' : `"${cell.replaceAll('"', '""').replace(/[\r\n\0]/g, ' ')}"`);
  const file = await open(path, 'w', 0o600);
  let count = 0;
  try {
    for await (const batch of sheet.rows?.() ?? []) {
      const rows = batch.filter((row) => !isBlank(row));
      count += rows.length;
      const lines = rows.map(
        (row) => `${row.line},${isRagged(row, sheet)},${used.map((i) => quote(row.cells[i])).join(',')}\n`,
      );
      await file.writeFile(lines.join(''));
    }
  } finally {
    await file.close();
  }
  const names = used.map((i) => `c${i}`);
  await session.run(`CREATE TEMP ${count > 1e6 ? 'VIEW' : 'TABLE'} raw AS
    SELECT line::BIGINT AS line, ragged::BOOLEAN AS ragged, ${names.join(', ')}
    FROM ${readCsv(path, ['line', 'ragged', ...names], ',', 0)}`);
  return count;
}

/** Makes `raw (line, ragged, c…)`: the wanted columns as text, without blank rows. Gives the number of rows. */
export async function loadRaw(session: Session, sheet: Sheet, used: number[], scratch: string): Promise<number> {
  const names = used.map((i) => `c${i}`);
  const rows = (await loadDirectly(session, sheet, names)) ?? (await loadThroughCopy(session, sheet, used, scratch));
  if (rows === 0)
    refuse('no rows', 'it has a header but no rows.', 'Export it again, or wait until it is fully written.');
  return rows;
}
