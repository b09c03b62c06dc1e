import { Session } from '../database/session.js';
import type { Duplicates } from './duplicates.js';
import type { RecordRules } from './record-rules.js';
import { siteRecords } from './site-records.js';
import type { Unit } from './sites.js';

/** A record that ends in an event, with what it can be known by later. `identifier` is a hash, or empty. */
export type EventRow = [
  unit: number,
  period: number,
  treatment: number,
  event: number,
  time: number,
  identifier: string,
  row: string,
  unitKey: string,
  start: string,
];

/** A site's events in order of time, from records that were read with `marksRows`. */
export async function eventRows(
  paths: string[],
  units: Unit[],
  rules: RecordRules,
  duplicates: Duplicates[],
): Promise<EventRow[]> {
  if (paths.length === 0) return [];
  return Session.use(paths, async (session) => {
    const { fated } = await siteRecords(session, paths, units, rules, duplicates);
    const start = rules.calendar ? 'start_first::VARCHAR' : `'period ' || period`;
    return session.rows<EventRow>(`
      SELECT unit, period, treatment, event, time, coalesce(left(md5(unit_key || chr(31) || patient), 16), ''), row_mark, unit_key, ${start}
      FROM ${fated} WHERE reason = 0 AND event > 0 ORDER BY ALL`);
  }).then((rows) => rows.sort((a, b) => a[4] - b[4]));
}
