import type { RowChange } from '../../../schemas/attribution.js';
import { Session } from '../database/session.js';
import type { Duplicates } from './duplicates.js';
import type { RecordRules } from './record-rules.js';
import { siteRecords } from './site-records.js';
import type { Unit } from './sites.js';

/** One site's records, as a run had them. */
export interface SiteVersion {
  paths: string[];
  units: Unit[];
  rules: RecordRules;
  duplicates: Duplicates[];
}

/** Fills a table with the used records of some units. Without an identifier, a patient is known by their start. */
async function hold(session: Session, table: string, sites: SiteVersion[], names: string[]): Promise<void> {
  await session.run(
    `CREATE TEMP TABLE ${table} (name INTEGER, patient UBIGINT, time DOUBLE, event TINYINT, rest UBIGINT)`,
  );
  for (const { paths, units, rules, duplicates } of sites.filter((site) => site.paths.length > 0)) {
    const { fated } = await siteRecords(session, paths, units, rules, duplicates);
    const places = `[${units.map(({ name }) => names.indexOf(name)).join(', ')}][unit + 1]`;
    const start = rules.calendar ? 'start_first' : 'period';
    const patient = rules.calendar ? 'coalesce(patient, start_first::VARCHAR)' : 'patient, period';
    const rest = [
      start,
      'treatment',
      ...(rules.hasEntry ? ['entry'] : []),
      ...rules.covariates.map((_, i) => `number_${i}, word_${i}`),
    ];
    await session.run(`INSERT INTO ${table} SELECT ${places} AS name, hash(${patient}), round(time, 9), event, hash(${rest.join(', ')})
      FROM ${fated} WHERE reason = 0 AND ${places} >= 0`);
  }
}

/** For each of some units, how many of its patients changed in each way between two versions of the data. */
export function countRowChanges(
  before: SiteVersion[],
  after: SiteVersion[],
  names: string[],
): Promise<Record<RowChange, number>[]> {
  const paths = [...before, ...after].flatMap((site) => site.paths);
  return Session.use(paths, async (session) => {
    await hold(session, 'old_rows', before, names);
    await hold(session, 'new_rows', after, names);
    // Of those who share a start and have no identifier, those who are alike in all else are paired, longest followed first.
    const changed = (
      own: string,
      other: string,
    ) => `(SELECT *, row_number() OVER (PARTITION BY name, patient ORDER BY rest, time DESC, event) AS place
      FROM (FROM ${own} EXCEPT ALL FROM ${other}))`;
    const counts = await session.rows<[number, RowChange, number]>(`
      SELECT name, CASE WHEN a.time IS NULL THEN 'added' WHEN b.time IS NULL THEN 'gone'
        WHEN a.event = 0 AND b.time >= a.time AND a.rest = b.rest THEN 'followed' ELSE 'revised' END, count(*)
      FROM ${changed('old_rows', 'new_rows')} a FULL JOIN ${changed('new_rows', 'old_rows')} b USING (name, patient, place) GROUP BY ALL`);
    return names.map((_, place) => {
      const own = { added: 0, followed: 0, revised: 0, gone: 0 };
      for (const [name, kind, count] of counts) if (name === place) own[kind] = count;
      return own;
    });
  });
}
