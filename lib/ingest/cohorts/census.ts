import { allRows, countDistinct } from '../../stats/numerics/ranked-rows.js';
import { type Ranked, ranked } from '../../stats/numerics/ranks.js';
import type { Session } from '../database/session.js';
import { asDoubles, exactPath } from '../database/sql.js';
import { CELL_NUMBER } from './placement.js';

/** Up to this many records are read once and held. Each query would cost more than counting them here does. */
const MOST_HELD_RECORDS = 2 ** 16;

/** Answers questions about a site's records. A column is an SQL expression for a number that is never NULL. */
export interface Census {
  /** The distinct rows of the cell's number and some columns, in order, and last the number of patients in each. */
  count(columns: string[], among: 'all' | 'used'): Promise<Float64Array[]>;
  /** The same in any order, and not always distinct, of at least the used records that meet a condition. */
  list(columns: string[], condition: string): Promise<Float64Array[]>;
}

/** `fated` is a query for the records. */
export function censusInSql(session: Session, fated: string): Census {
  const grouped = (columns: string[], condition: string) =>
    `SELECT ${asDoubles([CELL_NUMBER, ...columns])}, count(*)::DOUBLE FROM ${fated} WHERE ${condition} GROUP BY ALL`;
  return {
    count: (columns, among) =>
      session.doubles(`${grouped(columns, among === 'used' ? 'reason = 0' : 'true')} ORDER BY ALL`),
    list: (columns, condition) => session.doubles(grouped(columns, `reason = 0 AND ${condition}`)),
  };
}

function usedRows(reasons: Float64Array): Int32Array {
  const used = new Int32Array(reasons.length);
  let count = 0;
  for (let i = 0; i < reasons.length; i++) if (reasons[i] === 0) used[count++] = i;
  return used.subarray(0, count);
}

function within(values: Float64Array, rows: Int32Array): Float64Array {
  if (rows.length === values.length) return values;
  const kept = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) kept[i] = values[rows[i]];
  return kept;
}

/** Some columns of every record, in any order unless one is given. It gives each by its expression. */
export async function holdColumns(session: Session, fated: string, wanted: string[], order?: string) {
  const names = [...new Set([CELL_NUMBER, 'reason', ...wanted])];
  const read = await session.doubles(`SELECT ${asDoubles(names)} FROM ${fated} ${order ? `ORDER BY ${order}` : ''}`);
  return (column: string) => read[names.indexOf(column)];
}

/** The same answers from columns that are held. `rows` is how many patients each record stands for. Default: one. */
export function censusInMemory(valuesOf: (column: string) => Float64Array, rows?: Float64Array): Census {
  const known = new Map<string, Ranked>();
  const rankedOf = (column: string) => {
    const own = known.get(column) ?? ranked(valuesOf(column));
    known.set(column, own);
    return own;
  };
  const places = { all: allRows(valuesOf('reason').length), used: usedRows(valuesOf('reason')) };
  return {
    count: async (columns, among) => countDistinct([CELL_NUMBER, ...columns].map(rankedOf), places[among], rows),
    list: async (columns) => [
      ...[CELL_NUMBER, ...columns].map((column) => within(valuesOf(column), places.used)),
      rows ? within(rows, places.used) : new Float64Array(places.used.length).fill(1),
    ],
  };
}

/** A census of the records in some files, by whichever way suits their number. `columns` are all that will be asked for. */
export async function takeCensus(session: Session, paths: string[], fated: string, columns: string[]): Promise<Census> {
  const [[records]] = await session.rows<[number]>(
    `SELECT sum(num_rows) FROM parquet_file_metadata([${paths.map(exactPath).join(', ')}])`,
  );
  return records <= MOST_HELD_RECORDS
    ? censusInMemory(await holdColumns(session, fated, columns))
    : censusInSql(session, fated);
}
