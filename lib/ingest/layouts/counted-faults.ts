import type { Session } from '../database/session.js';
import type { Counted } from '../formats/sheet.js';
import { LINES_SHOWN } from './left-out.js';

/** With more distinct rows left out than this, the file is read by row. */
const MOST_LEFT_OUT = 5000;

/**
 * The counted rows that gave no record: their first lines, and a query for them in which each line that a message
 * could show is a row of its own. Null if there are too many.
 */
export async function countedFaults(session: Session, counted: Counted, records: string) {
  const found = await session.rows<[number]>(
    `SELECT line FROM raw ANTI JOIN ${records} USING (line) LIMIT ${MOST_LEFT_OUT + 1}`,
  );
  if (found.length > MOST_LEFT_OUT) return null;
  const lines = found.flat();
  const shown = counted
    .linesLike(lines, LINES_SHOWN)
    .flatMap((alike) => alike.map((line) => `(${alike[0]}, ${line}, ${alike.length})`));
  // The first line also stands for all that are not shown.
  const rows = `(SELECT raw.* REPLACE (own AS line, CASE WHEN own = line THEN rows - shown + 1 ELSE 1 END AS rows)
    FROM raw JOIN (VALUES ${shown.join(', ')}) AS lines (line, own, shown) USING (line))`;
  return { lines, rows };
}
