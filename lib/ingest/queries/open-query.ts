import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { LIMITS } from '../../../schemas/limits.js';
import type { TableSpec } from '../../../schemas/study.js';
import { mapBounded } from '../../basics/concurrency.js';
import { InputError } from '../../basics/errors.js';
import { groupBy } from '../../basics/groups.js';
import { abridge, tidy } from '../../basics/text.js';
import { QueryRefusal, runQuery } from '../database/sandbox.js';
import type { Session } from '../database/session.js';
import { exactPath, literal, PARQUET } from '../database/sql.js';
import { loadRaw } from '../formats/load.js';
import { openSheet } from '../formats/open.js';
import { openParquet } from '../formats/parquet.js';
import type { Origin } from '../formats/partitions.js';
import { named, refuse } from '../formats/refusal.js';
import type { OpenOptions, Sheet } from '../formats/sheet.js';
import { anyHeaderScore, looksLikeHeader } from '../formats/sheet.js';
import type { Column } from '../values/columns.js';
import type { CellReader } from '../values/field.js';
import type { Reading } from '../values/reading.js';
import { Survey } from '../values/survey.js';
import type { TypedColumn } from './column-types.js';
import { asText, asWritten, typeColumn } from './column-types.js';
import type { ColumnUses } from './column-uses.js';
import { columnUsesIn } from './column-uses.js';

/** A local copy of one of the files behind a table. */
export type TableFile = TableSpec & Origin & { table: string };

/** One file, written as Parquet under its own headers. */
interface TableCopy {
  table: string;
  path: string;
  sheet: Sheet;
  notes: string[];
  kinds: Map<string, TypedColumn['kind']>;
}

type Typing = (file: CellReader, column: Column) => Promise<TypedColumn>;

async function loadTable(session: Session, file: TableFile, options: OpenOptions) {
  const sheet = await openSheet(session, file.path, { ...options, ...file, score: anyHeaderScore });
  const { cells } = sheet.header;
  if (sheet.header.line > 0 && cells.length > 1 && !looksLikeHeader(cells))
    refuse('no header', 'no row looks like a header.', 'Put a row of column names above the data, or set "headerRow".');
  if (cells.length > LIMITS.columns)
    refuse('over a limit', `it has more than the limit of ${LIMITS.columns} columns.`, 'Export only those you need.');
  const used = cells.flatMap((cell, i) => (cell.trim() && !sheet.unreadable?.[i] ? i : []));
  await loadRaw(session, sheet, used, options.scratch, { mayBeEmpty: file.isPart });
  const [[line]] = await session.rows<[number | null]>('SELECT min(line) FROM raw WHERE ragged');
  if (line !== null)
    refuse(
      'wrong number of cells',
      `the row does not have the header's ${cells.length} cells.`,
      'Correct it.',
      `, line ${line}`,
    );
  return { sheet, columns: used.map((index) => ({ sql: `c${index}`, header: tidy(cells[index]), index })) };
}

async function copyTable(
  session: Session,
  file: TableFile,
  reading: Reading,
  options: OpenOptions,
  typing: Typing,
): Promise<TableCopy> {
  rmSync(options.scratch, { recursive: true, force: true });
  mkdirSync(options.scratch);
  const { sheet, columns } = await loadTable(session, file, options);
  const reader = {
    session,
    survey: new Survey(session, sheet.labels),
    sheet,
    reading,
    notes: [...sheet.notes],
    doubts: [],
  };
  const typed = await mapBounded(columns, 1, (column) => typing(reader, column));
  const fields = typed.flatMap((each) => each.fields).map(({ name, sql }) => `, ${sql} AS ${name}`);
  const values = typed.map(({ sql }, c) => `${sql} AS "${columns[c].header.replaceAll('"', '""')}"`);
  const path = join(options.scratch, 'table.parquet');
  await session.run(
    `COPY (SELECT ${values.join(', ')} FROM (SELECT * ${fields.join('')} FROM raw)) TO ${literal(path)} (${PARQUET})`,
  );
  const kinds = new Map(columns.map(({ header }, c) => [header.toLowerCase(), typed[c].kind]));
  return { table: file.table, path, sheet, notes: reader.notes, kinds };
}

/** The keys that are numbers in one table and text in another. Matched as numbers, 007 would be 7. */
function mixedKeys(copies: TableCopy[], uses: ColumnUses): Set<string> {
  const names = [...new Set(copies.flatMap(({ kinds }) => [...kinds.keys()]))];
  const isMixed = (name: string) => {
    const kinds = uses.joinedTo(name).flatMap((other) => copies.flatMap((copy) => copy.kinds.get(other) ?? []));
    return uses.of(name) !== 'converted' && kinds.includes('text') && kinds.includes('number');
  };
  return new Set(names.filter(isMixed));
}

function resultOf(query: string, copies: TableCopy[], scratch: string): Promise<string> {
  const tables = [...groupBy(copies, ({ table }) => table)].map(
    ([table, own]) => [table, own.map(({ path }) => path)] as const,
  );
  return runQuery(query, new Map(tables), scratch);
}

/** The result, with what its columns' files said of them. */
async function openResult(
  session: Session,
  result: string,
  copies: TableCopy[],
  uses: ColumnUses,
  options: OpenOptions,
): Promise<Sheet> {
  const [[rows]] = await session.rows<[number]>(`SELECT count(*) FROM read_parquet(${exactPath(result)})`);
  if (rows === 0)
    refuse('no rows', 'the query gives no rows.', 'Check its conditions and the columns that it joins on.');
  const types = await session.rows<string[]>(
    `SELECT column_type FROM (DESCRIBE FROM read_parquet(${exactPath(result)}))`,
  );
  const sheet = await openParquet(session, result, options);
  const carried = (what: 'labels' | 'codes') => (column: number) => {
    const name = uses.sourceOf(sheet.header.cells[column] ?? '');
    const found = copies.flatMap(
      ({ sheet: own }) => own[what]?.(own.header.cells.findIndex((cell) => tidy(cell).toLowerCase() === name)) ?? [],
    );
    return found.find(({ size }) => size > 0);
  };
  const sheets = copies.map((copy) => copy.sheet);
  const origins = sheets.flatMap(({ from1904 }) => from1904 ?? []);
  return {
    ...sheet,
    points: (['open', 'likely'] as const).find((kind) => sheets.some(({ points }) => points === kind)) ?? 'certain',
    numeric: new Set(types.flatMap(([type], column) => (type === 'VARCHAR' ? [] : column))),
    from1904: new Set(origins).size === 1 ? origins[0] : undefined,
    labels: carried('labels'),
    codes: carried('codes'),
    notes: [...new Set(copies.flatMap(({ notes }) => notes))],
  };
}

/** Opens the result of a source's query as if it were a file. Its lines are the result's row numbers. */
export async function openQuery(
  session: Session,
  files: TableFile[],
  reading: Reading,
  options: OpenOptions,
): Promise<Sheet> {
  const { query = '' } = reading;
  const uses = await columnUsesIn(session, query);
  const copyAll = (typing: Typing) =>
    mapBounded(files, 1, (file, i) =>
      copyTable(session, file, reading, { ...options, scratch: join(options.scratch, `table-${i}`) }, typing).catch(
        (error: unknown) => {
          throw error instanceof InputError ? new InputError(named(`, table ${file.table}`, error.problems)) : error;
        },
      ),
    );
  const byUse: Typing = (file, column) => typeColumn(file, column, uses.of(column.header));
  let copies = await copyAll(byUse);
  const mixed = mixedKeys(copies, uses);
  if (mixed.size > 0)
    copies = await copyAll(async (file, column) =>
      mixed.has(column.header.toLowerCase()) ? asText(column) : byUse(file, column),
    );

  const result = await resultOf(query, copies, options.scratch).catch(async (error: unknown) => {
    if (!(error instanceof QueryRefusal)) throw error;
    // A query of an earlier release may count on serial numbers, or on dates as text, in a way that its parse does not show.
    if (error.isOfTypes) copies = await copyAll(asWritten);
    const asBefore = error.isOfTypes && (await resultOf(query, copies, options.scratch).catch(() => null));
    if (!asBefore)
      refuse(
        'bad query',
        `${error.message}.`,
        `Correct the query. The tables are: ${abridge([...new Set(files.map(({ table }) => table))], 20)}.`,
      );
    copies[0].notes.push(
      'the query does not fit the types of its columns, so those that are not plain numbers or ISO dates were given to it as text.',
    );
    return asBefore;
  });
  return openResult(session, result, copies, uses, options);
}
