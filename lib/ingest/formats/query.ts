import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { LIMITS } from '../../../schemas/limits.js';
import type { TableSpec } from '../../../schemas/study.js';
import { mapBounded } from '../../basics/concurrency.js';
import { InputError } from '../../basics/errors.js';
import { abridge, tidy } from '../../basics/text.js';
import { QueryRefusal, runQuery } from '../database/sandbox.js';
import type { Session } from '../database/session.js';
import { exactPath, literal, PARQUET } from '../database/sql.js';
import { loadRaw } from './load.js';
import { openSheet } from './open.js';
import { openParquet } from './parquet.js';
import type { Origin } from './partitions.js';
import { named, refuse } from './refusal.js';
import type { OpenOptions, Sheet } from './sheet.js';
import { anyHeaderScore, looksLikeHeader } from './sheet.js';

/** A local copy of one of the files behind a table. */
export type TableFile = TableSpec & Origin & { table: string };

const NO_VALUE = "('', 'NA', 'N/A', 'NULL', 'NaN', '.', '\\N')";
const ISO_DATE = '[0-9]{4}-[0-9]{2}-[0-9]{2}';

/** The types that a column can have, each with the form that all of its cells must have. 007 is text. */
const TYPES = {
  BIGINT: '-?(0|[1-9][0-9]{0,17})',
  DOUBLE: '-?((0|[1-9][0-9]{0,14})([.][0-9]*)?|[.][0-9]+)([eE][-+]?[0-9]+)?',
  DATE: ISO_DATE,
  TIMESTAMP: `${ISO_DATE}([ T][0-9]{2}:[0-9]{2}(:[0-9.]+)?Z?)?`,
};

/** A column as SQL, typed as far as that loses nothing. */
async function typed(session: Session, cell: string, sheet: Sheet): Promise<string> {
  const value = `CASE WHEN trim(${cell}) NOT IN ${NO_VALUE} THEN trim(${cell}) END`;
  const fits = Object.entries(TYPES).map(
    ([type, form]) => `bool_and(regexp_full_match(value, '${form}') AND TRY_CAST(value AS ${type}) IS NOT NULL)`,
  );
  // Where 1.234 may be a thousand, the column stays text, for the reader of numbers to settle or ask about.
  const mayGroup = `bool_and(regexp_full_match(value, '-?[0-9]{1,3}([.][0-9]{3})?'))`;
  const [[isGrouped, ...fitting]] = await session.rows<(boolean | null)[]>(
    `SELECT ${mayGroup}, ${fits.join(', ')} FROM (SELECT DISTINCT ${value} AS value FROM raw) WHERE value IS NOT NULL`,
  );
  const type = Object.keys(TYPES).find((_, t) => fitting[t]);
  if (isGrouped === null) return 'NULL::VARCHAR';
  if (!type || (type === 'DOUBLE' && isGrouped && sheet.points === 'open')) return `nullif(trim(${cell}), '')`;
  return `(${value})::${type}`;
}

/** Writes one file as Parquet, under its own headers. */
async function copyTable(session: Session, file: TableFile, options: OpenOptions, copy: string): Promise<Sheet> {
  const sheet = await openSheet(session, file.path, { ...options, ...file, score: anyHeaderScore });
  const { cells } = sheet.header;
  if (sheet.header.line > 0 && cells.length > 1 && !looksLikeHeader(cells))
    refuse('no header', 'no row looks like a header.', 'Put a row of column names above the data, or set "headerRow".');
  if (cells.length > LIMITS.columns)
    refuse('over a limit', `it has more than the limit of ${LIMITS.columns} columns.`, 'Export only those you need.');
  const used = cells.flatMap((cell, i) => (cell.trim() ? i : []));
  await loadRaw(session, sheet, used, options.scratch, { mayBeEmpty: file.isPart });
  const [[line]] = await session.rows<[number | null]>('SELECT min(line) FROM raw WHERE ragged');
  if (line !== null)
    refuse(
      'wrong number of cells',
      `the row does not have the header's ${cells.length} cells.`,
      'Correct it.',
      `, line ${line}`,
    );
  const columns = await mapBounded(
    used,
    1,
    async (i) => `${await typed(session, `c${i}`, sheet)} AS "${tidy(cells[i]).replaceAll('"', '""')}"`,
  );
  await session.run(`COPY (SELECT ${columns.join(', ')} FROM raw) TO ${literal(copy)} (${PARQUET})`);
  return sheet;
}

/** Opens the result of a source's query as if it were a file. Its lines are the result's row numbers. */
export async function openQuery(
  session: Session,
  files: TableFile[],
  query: string,
  options: OpenOptions,
): Promise<Sheet> {
  const tables = new Map<string, string[]>();
  const sheets = await mapBounded(files, 1, async (file, i) => {
    const scratch = join(options.scratch, `table-${i}`);
    const copy = join(scratch, 'table.parquet');
    mkdirSync(scratch);
    tables.set(file.table, [...(tables.get(file.table) ?? []), copy]);
    return copyTable(session, file, { ...options, scratch }, copy).catch((error: unknown) => {
      throw error instanceof InputError ? new InputError(named(`, table ${file.table}`, error.problems)) : error;
    });
  });
  const result = await runQuery(query, tables, options.scratch).catch((error: unknown) => {
    if (!(error instanceof QueryRefusal)) throw error;
    return refuse(
      'bad query',
      `${error.message}.`,
      `Correct the query. The tables are: ${abridge([...tables.keys()], 20)}.`,
    );
  });
  const [[rows]] = await session.rows<[number]>(`SELECT count(*) FROM read_parquet(${exactPath(result)})`);
  if (rows === 0)
    refuse('no rows', 'the query gives no rows.', 'Check its conditions and the columns that it joins on.');
  return {
    ...(await openParquet(session, result, options)),
    points: sheets.some(({ points }) => points === 'open') ? 'open' : 'certain',
    from1904: sheets.some(({ from1904 }) => from1904),
    notes: [...new Set(sheets.flatMap(({ notes }) => notes))],
  };
}
