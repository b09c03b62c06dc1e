import type { CellMix } from '../../../schemas/case-mix.js';
import type { Cell, TargetRows } from '../../../schemas/life-table.js';
import type { Change } from '../../../schemas/periods.js';
import { mapBounded } from '../../basics/concurrency.js';
import type { Problem } from '../../basics/errors.js';
import { Session } from '../database/session.js';
import { datedColumns, withClosings } from './cell-closings.js';
import { coding, measureMixes, mixedCovariates } from './cell-mixes.js';
import { censusInMemory, holdColumns, takeCensus } from './census.js';
import type { CopyMarks } from './copied-rows.js';
import { copyMarksOf } from './copied-rows.js';
import type { PairTally, Tally } from './count-records.js';
import { countedColumns, countPairs, countRecords } from './count-records.js';
import type { Duplicates } from './duplicates.js';
import { biasOfConflicts, findRepeatedStart, mayRepeatAmongCounted } from './duplicates.js';
import { CELL_NUMBER } from './placement.js';
import type { RecordRules } from './record-rules.js';
import { countedRecords, siteRecords } from './site-records.js';
import type { Unit } from './sites.js';
import { selectTargetRows } from './target-rows.js';

export interface TabulatedUnit {
  name: string;
  change?: Change;
  cells: Cell[];
  copyMarks?: CopyMarks;
  /** Empty unless case mix is compared. */
  mixes: CellMix[];
  /** A target's rows after its change, if balance or the method needs them. */
  rows: TargetRows | null;
}

export interface Tabulation {
  units: TabulatedUnit[];
  tallies: Tally[];
  pairs: PairTally[];
  duplicates: Duplicates[];
  /** Set if the duplicates that disagree cannot be left out. */
  biasOfDuplicates?: string;
  repeatedStart?: Duplicates['again'];
  problems: Problem[];
}

/** Forms one site's cells from its records, and accounts for every one of them. */
export async function tabulateSite(paths: string[], units: Unit[], rules: RecordRules): Promise<Tabulation> {
  if (paths.length === 0) {
    const empty = units.map(({ name, change }) => ({ name, change, cells: [], mixes: [], rows: null }));
    return { units: empty, tallies: [], pairs: [], duplicates: [], problems: [] };
  }
  return Session.use(paths, async (session) => {
    const { fated, duplicates, hasRepeats } = await siteRecords(session, paths, units, rules);
    const codings = await mapBounded(mixedCovariates(rules), 1, (covariate) => coding(session, fated, covariate));
    const columns = [...countedColumns(rules), ...datedColumns(rules), ...codings.map(({ sql }) => sql)];
    const census = await takeCensus(session, paths, fated, columns);
    const { cells: counted, tallies } = await countRecords(census, units.length, rules);
    const cells = await withClosings(census, counted, rules);
    const mixes = await measureMixes(census, codings, units.length);
    const problems: Problem[] = [];
    const tabulated: TabulatedUnit[] = [];
    for (const [index, { name, change }] of units.entries()) {
      let rows: TargetRows | null = null;
      if (change && (rules.covariates.length > 0 || rules.needs.rows)) {
        const isAfter = `period >= ${change.afterStart} AND period < ${change.afterEnd}`;
        rows = await selectTargetRows(
          session,
          `${fated} WHERE reason = 0 AND unit = ${index} AND ${isAfter}`,
          rules,
          problems,
        );
      }
      tabulated.push({
        name,
        change,
        cells: cells[index],
        copyMarks: copyMarksOf(cells[index]),
        mixes: mixes[index],
        rows,
      });
    }
    const pairs = rules.hasWideFiles ? await countPairs(session, fated) : [];
    const biasOfDuplicates = duplicates.length > 0 ? await biasOfConflicts(session, fated) : undefined;
    const repeatedStart =
      rules.calendar && hasRepeats
        ? await findRepeatedStart(session, `(FROM ${fated} WHERE reason = 0 AND patient IS NOT NULL)`)
        : undefined;
    return { units: tabulated, tallies, pairs, duplicates, biasOfDuplicates, repeatedStart, problems };
  });
}

/** The same from counted records and their identifiers' hashes. Null if the rows are needed after all. */
export function tabulateCounted(
  paths: string[],
  identifiers: Float64Array[],
  units: Unit[],
  rules: RecordRules,
): Promise<Tabulation | null> {
  return Session.use(paths, async (session) => {
    const columns = [...countedColumns(rules), 'rows'];
    const held = await holdColumns(session, countedRecords(paths, units, rules), columns, 'file, line');
    if (mayRepeatAmongCounted(held(CELL_NUMBER), held('rows'), identifiers)) return null;
    const census = censusInMemory(held, held('rows'));
    const { cells, tallies } = await countRecords(census, units.length, rules);
    const tabulated = units.map(({ name, change }, u) => ({
      name,
      change,
      cells: cells[u],
      copyMarks: copyMarksOf(cells[u]),
      mixes: [],
      rows: null,
    }));
    return { units: tabulated, tallies, pairs: [], duplicates: [], problems: [] };
  });
}
