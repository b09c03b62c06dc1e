import type { Session } from '../database/session.js';
import { exactPath, lookup } from '../database/sql.js';
import type { Duplicates } from './duplicates.js';
import { findDuplicates, mayRepeat } from './duplicates.js';
import { codeOf } from './fates.js';
import { placeInCalendar, placeInPeriods } from './placement.js';
import type { RecordRules } from './record-rules.js';
import { among, fateQuery } from './record-rules.js';
import type { Unit } from './sites.js';

/** Leaves out those who were never at risk, and with a landmark starts the clock there for those who outlived it. */
function atRisk(records: string, { hasEntry, conditionOn }: RecordRules): string {
  if (!hasEntry && conditionOn === undefined) return records;
  const isPast = (time: string) => `time > ${time} * (1 + 1e-9)`;
  const since = (column: string) => `greatest(${column} - ${conditionOn ?? 0}::DOUBLE, 0) AS ${column}`;
  const reason = `CASE WHEN reason > 0 THEN reason
    ${hasEntry ? `WHEN entry > 0 AND NOT ${isPast('entry')} THEN ${codeOf('neverAtRisk')}` : ''}
    ${conditionOn === undefined ? '' : `WHEN NOT ${isPast(`${conditionOn}::DOUBLE`)} THEN ${codeOf('beforeLandmark')}`} ELSE 0 END AS reason`;
  return `(SELECT * REPLACE (${[reason, since('time'), ...(hasEntry ? [since('entry')] : [])].join(', ')}) FROM ${records})`;
}

function withUnits(paths: string[], units: Unit[], rules: RecordRules): string {
  const indexes = new Map(units.flatMap(({ keys }, index) => keys.map((key) => [key, index])));
  const unit = units.length === 1 ? '0' : lookup('unit_key', indexes, 'INTEGER');
  // Of a site's files, only some may have entries.
  return `(SELECT ${unit} AS unit, * ${rules.hasEntry ? 'REPLACE (coalesce(entry, 0) AS entry)' : ''} FROM (
    SELECT file_index::INTEGER AS file, * RENAME (unit AS unit_key)
    FROM read_parquet([${paths.map(exactPath).join(', ')}], hive_partitioning = false, union_by_name = ${Boolean(rules.hasEntry)})))`;
}

/** A query for a site's records, each with its unit's place, its cell, and the `reason` why it is left out, or 0. */
export async function siteRecords(
  session: Session,
  paths: string[],
  units: Unit[],
  rules: RecordRules,
  /** If an earlier pass has looked. */
  found?: Duplicates[],
): Promise<{ fated: string; duplicates: Duplicates[]; hasRepeats: boolean }> {
  const read = withUnits(paths, units, rules);
  const records = rules.calendar ? placeInCalendar(read, units, rules.calendar) : placeInPeriods(read, units);
  // In a registry nobody should stand twice in any period, which one look at the identifiers can settle.
  const hasRepeats =
    !found &&
    (!rules.calendar || (await mayRepeat(session, `(FROM ${read} WHERE patient IS NOT NULL)`, 'unit, patient')));
  const duplicates = hasRepeats
    ? await findDuplicates(session, `(FROM ${records} WHERE reason = 0 AND patient IS NOT NULL)`)
    : (found ?? []);
  const isTarget = among(units.flatMap(({ change }, index) => (change ? index : [])));
  return {
    fated: atRisk(`(${fateQuery(records, isTarget, rules, duplicates.length > 0)})`, rules),
    duplicates,
    hasRepeats,
  };
}

/** The same for counted records, if nobody stands twice. */
export function countedRecords(paths: string[], units: Unit[], rules: RecordRules): string {
  return atRisk(placeInPeriods(withUnits(paths, units, rules), units), rules);
}
