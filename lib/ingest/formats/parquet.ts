import type { DataType } from 'apache-arrow';
import { DAYS_IN } from '../../basics/days.js';
import { QueryError, type Session } from '../database/session.js';
import { exactPath, literal, parquet } from '../database/sql.js';
import { refuse } from './refusal.js';
import type { OpenOptions, Sheet } from './sheet.js';

const WIDEST_DECIMAL = 38;

/** What only Arrow's schema, in the file's metadata, says of a column. */
interface Meaning {
  ticksInDay?: number;
  zone?: string;
  minutesEast?: number;
}

async function arrowMeanings(session: Session, path: string): Promise<(name: string) => Meaning> {
  const [[encoded] = []] = await session.rows<[string]>(
    `SELECT value::VARCHAR FROM parquet_kv_metadata(${exactPath(path)}) WHERE key = 'ARROW:schema'`,
  );
  if (encoded === undefined) return () => ({});
  const { fixedOffset, ticksInDay, typesInMetadata, zoneOf } = await import('./arrow-types.js');
  let types: Map<string, DataType>;
  try {
    types = typesInMetadata(encoded);
  } catch {
    const cause = 'the Arrow schema in this Parquet file cannot be read, so the meaning of its types is not known.';
    return refuse('damaged file', cause, 'Export it again, with plain types.');
  }
  return (name) => {
    const zone = zoneOf(types.get(name));
    return { ticksInDay: ticksInDay(types.get(name)), zone, minutesEast: zone ? fixedOffset(zone) : undefined };
  };
}

/** A column as text. A moment is dated in its own zone, or else in UTC, and never in the machine's. */
function cellSql(column: string, type: string, meaning: Meaning, { timeUnit = 'days' }: OpenOptions): string {
  const { ticksInDay, zone = 'UTC', minutesEast } = meaning;
  if (type === 'BLOB')
    return `coalesce(CASE WHEN NOT regexp_matches(hex(${column}), '^(..)*[01]') THEN try(decode(${column})) END, hex(${column}))`;
  if (type === 'INTERVAL') return `epoch(${column}) / 86400 / ${DAYS_IN[timeUnit]}::DOUBLE`;
  if (type === 'BIGINT' && ticksInDay) return `${column} / ${ticksInDay} / ${DAYS_IN[timeUnit]}::DOUBLE`;
  if (type !== 'TIMESTAMP WITH TIME ZONE') return column;
  if (minutesEast !== undefined) return `(${column} AT TIME ZONE 'UTC') + to_minutes(${minutesEast})`;
  return `${column} AT TIME ZONE ${literal(zone)}`;
}

export async function openParquet(session: Session, path: string, options: OpenOptions): Promise<Sheet> {
  const table = parquet(path);
  try {
    const columns = await session.rows<[string, string]>(
      `SELECT column_name, column_type FROM (DESCRIBE FROM ${table})`,
    );
    const hasHiddenTypes = columns.some(([, type]) => type === 'BIGINT' || type === 'TIMESTAMP WITH TIME ZONE');
    const meaningOf = hasHiddenTypes ? await arrowMeanings(session, path) : () => ({});
    const wide = await session.rows<[string]>(
      `SELECT name FROM parquet_schema(${exactPath(path)}) WHERE precision > ${WIDEST_DECIMAL}`,
    );
    const cells = columns.map(
      ([name, type], i) => `(${cellSql(`#${i + 1}`, type, meaningOf(name), options)})::VARCHAR AS c${i}`,
    );
    return {
      header: { line: 0, cells: columns.map(([name]) => name) },
      points: 'certain',
      query: `SELECT file_row_number + 1 AS line, ${cells.join(', ')} FROM ${table}`,
      unreadable: columns.map(([name]) =>
        wide.flat().includes(name) ? `a decimal of more than ${WIDEST_DECIMAL} digits (decimal256)` : undefined,
      ),
      notes: [],
    };
  } catch (error) {
    if (!(error instanceof QueryError)) throw error;
    return refuse(
      'damaged file',
      'this Parquet file is damaged or cut short.',
      'Wait until it is written, or copy it again.',
    );
  }
}
