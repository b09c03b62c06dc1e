import type { Problem } from '../schemas/errors.js';
import type { Cohorts, LifeTable, TargetRows } from '../schemas/life-table.js';
import type { Study } from '../schemas/study.js';
import type { CovariateType } from './covariate-types.js';
import { exactPath, literal, Session } from './database.js';
import { type Duplicates, duplicateReason, findDuplicates } from './duplicates.js';
import type { Unit } from './sites.js';
import { selectTargetRows } from './target-rows.js';

export const USED = 'used';
const COHORTS = ['pre', 'control', 'treated'] as const;

export interface CohortRules {
  population: Study['population'];
  needsDonors: boolean;
  covariateCount: number;
  /** Needed only where there is a target. */
  covariates: CovariateType[];
  hasWideFiles: boolean;
}

/** What became of a file's rows. A wide row can give two records, and is used if either is. */
export interface Fate {
  file: number;
  reason: string;
  rows: number;
  records: number;
  events: number;
}

export interface TabulatedUnit {
  name: string;
  isTarget: boolean;
  tables: Cohorts<LifeTable>;
  rows: TargetRows | null;
}

export interface Tabulation {
  /** The targets, and the donors that have both periods. */
  units: TabulatedUnit[];
  /** Donors with an empty period. */
  dropped: string[];
  fates: Fate[];
  duplicates: Duplicates[];
  problems: Problem[];
}

const among = (indexes: number[]) => (indexes.length > 0 ? `unit IN (${indexes.join(', ')})` : 'false');

/** The query that gives each record the reason why it is left out, or NULL. Each rule sees what the last one left. */
function fateQuery(isTarget: string, rules: CohortRules, hasDuplicates: boolean): string {
  const ofPatient = 'OVER (PARTITION BY unit, patient)';
  const stages = [
    hasDuplicates && duplicateReason(rules.covariateCount),
    !rules.needsDonors && `CASE WHEN NOT ${isTarget} THEN 'not a target, and the Cox method uses no donors' END`,
    `CASE WHEN treatment = 0 THEN NULL WHEN period = 0 THEN 'treated in period 0' WHEN NOT ${isTarget} THEN 'treated, in a donor' END`,
    rules.population === 'both-periods' &&
      `CASE WHEN count(*) FILTER (reason IS NULL) ${ofPatient} < 2 THEN 'patient not in both periods'
        WHEN ${rules.needsDonors} AND ${isTarget} AND period = 0 AND max(treatment) FILTER (reason IS NULL) ${ofPatient} = 0
        THEN 'period 0 of the holdout' END`,
    !rules.needsDonors && `CASE WHEN period = 0 THEN 'period 0, which the Cox method does not use' END`,
  ];
  return stages.reduce<string>(
    (query, stage) => (stage ? `SELECT * REPLACE (coalesce(reason, ${stage}) AS reason) FROM (${query})` : query),
    'SELECT *, NULL::VARCHAR AS reason FROM records',
  );
}

async function countLifeTables(session: Session, units: number): Promise<Cohorts<LifeTable>[]> {
  const [cell, time, events, censored] = await session.doubles(`
    SELECT (3 * unit + period + treatment)::DOUBLE AS cell, time, sum(event)::DOUBLE, (count(*) - sum(event))::DOUBLE
    FROM fated WHERE reason IS NULL GROUP BY cell, time ORDER BY cell, time`);
  const tables = Array.from({ length: units }, (): Cohorts<LifeTable> => ({ pre: null, control: null, treated: null }));
  for (let from = 0, to = 1; from < cell.length; to++) {
    if (cell[to] === cell[from]) continue;
    const table = { time: time.slice(from, to), events: events.slice(from, to), censored: censored.slice(from, to) };
    tables[Math.floor(cell[from] / 3)][COHORTS[cell[from] % 3]] = table;
    from = to;
  }
  return tables;
}

async function countFates(session: Session, isDropped: string, hasWideFiles: boolean): Promise<Fate[]> {
  const reason = `coalesce(reason, CASE WHEN ${isDropped} THEN 'donor with an empty period' ELSE ${literal(USED)} END)`;
  const standsForRow = hasWideFiles
    ? `row_number() OVER (PARTITION BY file, line ORDER BY fate <> ${literal(USED)}, period) = 1`
    : 'true';
  const fates = await session.rows<[number, string, number, number, number]>(`
    SELECT file, fate, count(*) FILTER (stands_for_row), count(*), sum(event)
    FROM (SELECT *, ${standsForRow} AS stands_for_row FROM (SELECT file, line, period, event, ${reason} AS fate FROM fated))
    GROUP BY ALL ORDER BY ALL`);
  return fates.map(([file, fate, rows, records, events]) => ({ file, reason: fate, rows, records, events }));
}

/** Forms one site's cohorts from its records, and accounts for every one of them. */
export function tabulateSite(paths: string[], units: Unit[], rules: CohortRules): Promise<Tabulation> {
  return Session.use(async (session) => {
    const indexes = new Map(units.flatMap(({ keys }, index) => keys.map((key) => [key, index])));
    const unit = units.length === 1 ? '0' : await session.lookup('unit_key', indexes, 'INTEGER');
    await session.run(`CREATE TEMP VIEW records AS SELECT ${unit} AS unit, * FROM (
      SELECT file_index::INTEGER AS file, * RENAME (unit AS unit_key)
      FROM read_parquet([${paths.map(exactPath).join(', ')}], hive_partitioning = false))`);
    const duplicates = await findDuplicates(session);
    const isTarget = among(units.flatMap((each, index) => (each.isTarget ? index : [])));
    await session.run(`CREATE TEMP VIEW fated AS ${fateQuery(isTarget, rules, duplicates.length > 0)}`);

    const tables = await countLifeTables(session, units.length);
    const result: Tabulation = { units: [], dropped: [], fates: [], duplicates, problems: [] };
    const dropped: number[] = [];
    for (const [index, { name, isTarget: hasRole }] of units.entries()) {
      const needsRows = hasRole && (rules.covariateCount > 0 || !rules.needsDonors);
      const filter = `reason IS NULL AND period = 1 AND unit = ${index}`;
      const rows = needsRows ? await selectTargetRows(session, filter, rules.covariates, result.problems) : null;
      if (hasRole || (tables[index].pre && tables[index].control))
        result.units.push({ name, isTarget: hasRole, tables: tables[index], rows });
      else if (rules.needsDonors) dropped.push(index);
    }
    result.dropped = dropped.map((index) => units[index].name);
    result.fates = await countFates(session, among(dropped), rules.hasWideFiles);
    return result;
  });
}
