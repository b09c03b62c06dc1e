import type { Session } from '../database/session.js';
import { parquet } from '../database/sql.js';

/** How registries and surveys write an unknown measurement. */
const CODES = [97, 98, 99, 888, 997, 998, 999, 999.9, 8888, 9997, 9998, 9999, 99_999, -1, -7, -8, -9, -99, -999, -9999];

type Ends = [least: number | null, most: number | null, leastCode: number, mostCode: number, codes: number];

/** A single such value must stand further off, as a skewed measurement can reach it by chance. */
function standsApart([least, most, leastCode, mostCode, codes]: Ends): boolean {
  if (least === null || most === null || codes === 0) return false;
  const gap = Math.max(least - leastCode, mostCode - most);
  return gap > 1 && gap > (most - least) * (codes > 1 ? 0.5 : 3);
}

/**
 * For each covariate of a file's records, whether it has such a code far outside all of its other numbers. `extremes`
 * are each one's least and greatest, as only one of those could be it.
 */
export async function farValues(session: Session, records: string, extremes: (number | null)[][]): Promise<boolean[]> {
  const queries = extremes.flatMap((ends, i) => {
    if (!ends.some((end) => CODES.includes(Number(end)))) return [];
    const number = `number_${i}`;
    const isCode = `${number} IN (${CODES.join(', ')})`;
    const endsOf = (some: string) => `min(${number}) FILTER (${some}), max(${number}) FILTER (${some})`;
    return `SELECT ${i}, ${endsOf(`NOT ${isCode}`)}, ${endsOf(isCode)}, count(*) FILTER (${isCode}) FROM ${parquet(records)}`;
  });
  const rows =
    queries.length > 0 ? await session.rows<[number, ...Ends]>(`${queries.join(' UNION ALL ')} ORDER BY 1`) : [];
  return extremes.map((_, i) => rows.some(([place, ...ends]) => place === i && standsApart(ends)));
}
