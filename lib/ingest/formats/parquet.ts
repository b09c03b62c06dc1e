import { QueryError, type Session } from '../database/session.js';
import { exactPath } from '../database/sql.js';
import { refuse } from './refusal.js';
import type { Sheet } from './sheet.js';

export async function openParquet(session: Session, path: string): Promise<Sheet> {
  const table = `read_parquet(${exactPath(path)}, hive_partitioning = false, binary_as_string = true)`;
  try {
    const columns = await session.rows<[string, string]>(
      `SELECT column_name, column_type FROM (DESCRIBE FROM ${table})`,
    );
    const cells = columns.map(([, type], i) => {
      // A moment with a time zone is dated in UTC, so that the result does not depend on the machine's zone.
      const value = type === 'TIMESTAMP WITH TIME ZONE' ? `(#${i + 1} AT TIME ZONE 'UTC')` : `#${i + 1}`;
      return `${value}::VARCHAR AS c${i}`;
    });
    return {
      header: { line: 0, cells: columns.map(([name]) => name) },
      points: 'certain',
      query: `SELECT file_row_number + 1 AS line, ${cells.join(', ')} FROM ${table}`,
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
