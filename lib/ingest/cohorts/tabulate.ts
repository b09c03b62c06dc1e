import type { Cell, TargetRows } from '../../../schemas/life-table.js';
import type { Change } from '../../../schemas/periods.js';
import type { Problem } from '../../basics/errors.js';
import { Session } from '../database/session.js';
import { exactPath, lookup } from '../database/sql.js';
import type { PairTally, Tally } from './count-records.js';
import { countPairs, countRecords } from './count-records.js';
import type { Duplicates } from './duplicates.js';
import { findDuplicates } from './duplicates.js';
import { placeInCalendar, placeInPeriods } from './placement.js';
import type { RecordRules } from './record-rules.js';
import { among, fateQuery } from './record-rules.js';
import type { Unit } from './sites.js';
import { selectTargetRows } from './target-rows.js';

export interface TabulatedUnit {
  name: string;
  change?: Change;
  cells: Cell[];
  /** A target's rows after its change, if balance or the method needs them. */
  rows: TargetRows | null;
}

export interface Tabulation {
  units: TabulatedUnit[];
  tallies: Tally[];
  pairs: PairTally[];
  duplicates: Duplicates[];
  problems: Problem[];
}

/** Forms one site's cells from its records, and accounts for every one of them. */
export function tabulateSite(paths: string[], units: Unit[], rules: RecordRules): Promise<Tabulation> {
  return Session.use(paths, async (session) => {
    const indexes = new Map(units.flatMap(({ keys }, index) => keys.map((key) => [key, index])));
    const unit = units.length === 1 ? '0' : lookup('unit_key', indexes, 'INTEGER');
    const read = `(SELECT ${unit} AS unit, * FROM (
      SELECT file_index::INTEGER AS file, * RENAME (unit AS unit_key)
      FROM read_parquet([${paths.map(exactPath).join(', ')}], hive_partitioning = false)))`;
    const records = rules.calendar ? placeInCalendar(read, units, rules.calendar) : placeInPeriods(read, units);
    const duplicates = await findDuplicates(session, `(FROM ${records} WHERE reason = 0 AND patient IS NOT NULL)`);
    const isTarget = among(units.flatMap(({ change }, index) => (change ? index : [])));
    const fated = `(${fateQuery(records, isTarget, rules, duplicates.length > 0)})`;

    const { cells, tallies } = await countRecords(session, fated, units.length);
    const problems: Problem[] = [];
    const tabulated: TabulatedUnit[] = [];
    for (const [index, { name, change }] of units.entries()) {
      let rows: TargetRows | null = null;
      if (change && (rules.covariateCount > 0 || !rules.needsDonors)) {
        const isAfter = `period >= ${change.afterStart} AND period < ${change.afterEnd}`;
        rows = await selectTargetRows(
          session,
          `${fated} WHERE reason = 0 AND unit = ${index} AND ${isAfter}`,
          rules.covariates,
          problems,
        );
      }
      tabulated.push({ name, change, cells: cells[index], rows });
    }
    const pairs = rules.hasWideFiles ? await countPairs(session, fated) : [];
    return { units: tabulated, tallies, pairs, duplicates, problems };
  });
}
