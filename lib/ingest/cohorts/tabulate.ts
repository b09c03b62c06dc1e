import type { Cohorts, LifeTable, TargetRows } from '../../../schemas/life-table.js';
import type { Problem } from '../../basics/errors.js';
import { Session } from '../database/session.js';
import { exactPath, lookup } from '../database/sql.js';
import { among, CODES, type CohortRules, fateQuery, REASONS } from './cohort-rules.js';
import { type Duplicates, findDuplicates } from './duplicates.js';
import type { Unit } from './sites.js';
import { selectTargetRows } from './target-rows.js';

const COHORTS = ['pre', 'control', 'treated'] as const;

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

/** One pass gives the life tables, and the records and events of each file, unit and reason. */
async function countRecords(session: Session, fated: string, units: number) {
  const [cell, time, file, reason, events, records] = await session.doubles(`
    SELECT (3 * unit + period + treatment)::DOUBLE, time, file::DOUBLE, reason::DOUBLE, sum(event)::DOUBLE, count(*)::DOUBLE
    FROM ${fated} GROUP BY unit, period, treatment, time, file, reason ORDER BY 1, 2`);
  const tables = Array.from({ length: units }, (): Cohorts<LifeTable> => ({ pre: null, control: null, treated: null }));
  for (let from = 0, to = 1; from < cell.length; to++) {
    if (cell[to] === cell[from]) continue;
    const [times, failed, censored] = [0, 1, 2].map(() => new Float64Array(to - from));
    let row = -1;
    for (let i = from; i < to; i++) {
      if (reason[i] !== 0) continue;
      if (row < 0 || time[i] !== times[row]) times[++row] = time[i];
      failed[row] += events[i];
      censored[row] += records[i] - events[i];
    }
    const [own, cohort] = [tables[Math.floor(cell[from] / 3)], COHORTS[cell[from] % 3]];
    if (row >= 0)
      own[cohort] = {
        time: times.subarray(0, row + 1),
        events: failed.subarray(0, row + 1),
        censored: censored.subarray(0, row + 1),
      };
    from = to;
  }
  return { tables, counts: { cell, file, reason, events, records } };
}

type Counts = Awaited<ReturnType<typeof countRecords>>['counts'];

function sumFates({ cell, file, reason, events, records }: Counts, dropped: Set<number>): Fate[] {
  const fates = new Map<number, Fate>();
  for (let i = 0; i < cell.length; i++) {
    const code = reason[i] || (dropped.has(Math.floor(cell[i] / 3)) ? CODES.emptyPeriod : 0);
    const key = file[i] * REASONS.length + code;
    const fate = fates.get(key) ?? { file: file[i], reason: REASONS[code], rows: 0, records: 0, events: 0 };
    fate.rows += records[i];
    fate.records += records[i];
    fate.events += events[i];
    fates.set(key, fate);
  }
  return [...fates].sort(([a], [b]) => a - b).map(([, fate]) => fate);
}

/** A wide row with two records is counted once: as used if either is, and otherwise under one of their reasons. */
async function countWideRows(session: Session, fated: string, fates: Fate[], dropped: Set<number>): Promise<void> {
  const counts = await session.rows<[number, number, number]>(`SELECT file, code, count(*) FROM (
    SELECT file, min(CASE WHEN reason = 0 AND ${among([...dropped])} THEN ${CODES.emptyPeriod} ELSE reason END) AS code
    FROM ${fated} GROUP BY file, line) GROUP BY ALL`);
  const rows = new Map(counts.map(([file, code, count]) => [`${file} ${REASONS[code]}`, count]));
  for (const fate of fates) fate.rows = rows.get(`${fate.file} ${fate.reason}`) ?? 0;
}

/** Forms one site's cohorts from its records, and accounts for every one of them. */
export function tabulateSite(paths: string[], units: Unit[], rules: CohortRules): Promise<Tabulation> {
  return Session.use(paths, async (session) => {
    const indexes = new Map(units.flatMap(({ keys }, index) => keys.map((key) => [key, index])));
    const unit = units.length === 1 ? '0' : lookup('unit_key', indexes, 'INTEGER');
    const records = `(SELECT ${unit} AS unit, * FROM (
      SELECT file_index::INTEGER AS file, * RENAME (unit AS unit_key)
      FROM read_parquet([${paths.map(exactPath).join(', ')}], hive_partitioning = false)))`;
    const duplicates = await findDuplicates(session, records);
    const isTarget = among(units.flatMap((each, index) => (each.isTarget ? index : [])));
    const fated = `(${fateQuery(records, isTarget, rules, duplicates.length > 0)})`;

    const { tables, counts } = await countRecords(session, fated, units.length);
    const result: Tabulation = { units: [], dropped: [], fates: [], duplicates, problems: [] };
    const dropped = new Set<number>();
    for (const [index, { name, isTarget: hasRole }] of units.entries()) {
      const needsRows = hasRole && (rules.covariateCount > 0 || !rules.needsDonors);
      const selection = `${fated} WHERE reason = 0 AND period = 1 AND unit = ${index}`;
      const rows = needsRows ? await selectTargetRows(session, selection, rules.covariates, result.problems) : null;
      if (hasRole || (tables[index].pre && tables[index].control))
        result.units.push({ name, isTarget: hasRole, tables: tables[index], rows });
      else if (rules.needsDonors) dropped.add(index);
    }
    result.dropped = [...dropped].map((index) => units[index].name);
    result.fates = sumFates(counts, dropped);
    if (rules.hasWideFiles) await countWideRows(session, fated, result.fates, dropped);
    return result;
  });
}
