import type { Session } from '../database/session.js';
import type { Doubt } from '../values/field.js';

const FEWEST = 5;

/** Doubts a unit whose censored patients all have a time of 0. `zeros` is how many such patients the file has. */
export async function doubtZeroTimes(session: Session, records: string, zeros: number): Promise<Doubt[]> {
  if (zeros < FEWEST) return [];
  const [[line]] = await session.rows<[number | null]>(`SELECT min(line) FROM (
    SELECT min(line) FILTER (event = 0) AS line FROM ${records} GROUP BY unit
    HAVING sum(rows) FILTER (event = 0) >= ${FEWEST} AND max(time) FILTER (event = 0) = 0 AND max(time) > 0)`);
  if (line === null) return [];
  const cause = `every censored patient of a unit has a time of 0 (first at line ${line}), so only those who had the event count in its curves.`;
  const remedy = 'Give censored patients the time to their last contact. If another column has it, map that one.';
  return [{ check: 'zero_times', where: '', cause, remedy }];
}
