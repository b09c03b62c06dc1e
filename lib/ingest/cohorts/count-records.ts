import type { Cell, CellKey, LifeTable } from '../../../schemas/life-table.js';
import { ARMS } from '../../../schemas/life-table.js';
import { cellRuns } from '../../stats/curves/cell-numbers.js';
import { pool } from '../../stats/curves/life-table.js';
import { allRows, countDistinct } from '../../stats/numerics/ranked-rows.js';
import { ranked } from '../../stats/numerics/ranks.js';
import type { Session } from '../database/session.js';
import type { Census } from './census.js';
import type { Fate } from './fates.js';
import { FATE_ORDER } from './fates.js';
import type { RecordRules } from './record-rules.js';

/** Where a record went: its cell, and the fate that a rule gave it. `used` means that it is in the cell's life table. */
export interface Placement extends CellKey {
  fate: Fate;
}

/** The records of one file and unit that went the same way. */
export interface Tally extends Placement {
  file: number;
  unit: number;
  records: number;
  events: number;
  /** The sum of their times. */
  time: number;
}

/** The rows of a wide file that gave two records each, which went the same two ways. */
export interface PairTally {
  file: number;
  unit: number;
  placements: Placement[];
  rows: number;
}

/** Distinct records, in order of cell and time. */
type Groups = Record<'time' | 'file' | 'reason' | 'event' | 'records', Float64Array> & { entry?: Float64Array };

/** The life table of the used records among one cell's groups. Null if there are none. */
function lifeTable(groups: Groups, from: number, to: number, hasCompeting?: boolean): LifeTable | null {
  const [time, ...columns] = Array.from({ length: hasCompeting ? 4 : 3 }, () => new Float64Array(to - from));
  let rows = 0;
  for (let i = from; i < to; i++) {
    if (groups.reason[i] !== 0) continue;
    if (rows === 0 || groups.time[i] !== time[rows - 1]) time[rows++] = groups.time[i];
    columns[groups.event[i]][rows - 1] += groups.records[i];
  }
  if (rows === 0) return null;
  const [censored, events, competing] = columns.map((column) => column.subarray(0, rows));
  const exits = { time: time.subarray(0, rows), events, censored, ...(hasCompeting && { competing }) };
  return groups.entry ? pool([exits, entryTable(groups, groups.entry, from, to)]) : exits;
}

/** The same records' late entries, as a life table in which nobody leaves. */
function entryTable({ reason, records }: Groups, entry: Float64Array, from: number, to: number): LifeTable {
  const late = allRows(to - from).filter((i) => reason[from + i] === 0 && entry[from + i] > 0);
  const [time, entered] = countDistinct([ranked(entry.subarray(from, to))], late, records.subarray(from, to));
  return { time, events: new Float64Array(time.length), censored: new Float64Array(time.length), entered };
}

function talliesOf(groups: Groups, from: number, to: number, unit: number, { period, arm }: CellKey): Tally[] {
  const { file, reason, event, time, records } = groups;
  const tallies: Tally[] = [];
  const byWay: Tally[] = [];
  for (let i = from; i < to; i++) {
    const way = file[i] * FATE_ORDER.length + reason[i];
    if (!byWay[way]) {
      byWay[way] = { period, arm, file: file[i], unit, fate: FATE_ORDER[reason[i]], records: 0, events: 0, time: 0 };
      tallies.push(byWay[way]);
    }
    const tally = byWay[way];
    tally.records += records[i];
    tally.events += event[i] === 1 ? records[i] : 0;
    tally.time += records[i] * time[i];
  }
  return tallies;
}

export const countedColumns = ({ hasEntry }: RecordRules) => [
  'time',
  'file',
  'reason',
  'event',
  ...(hasEntry ? ['entry'] : []),
];

/** One pass gives each unit's cells, and the tallies. */
export async function countRecords(census: Census, units: number, rules: RecordRules) {
  const [cell, time, file, reason, event, ...more] = await census.count(countedColumns(rules), 'all');
  const groups = {
    time,
    file,
    reason,
    event,
    records: more[more.length - 1],
    entry: rules.hasEntry ? more[0] : undefined,
  };
  const cells = Array.from({ length: units }, (): Cell[] => []);
  const tallies: Tally[] = [];
  for (const { unit, key, from, to } of cellRuns(cell)) {
    const table = lifeTable(groups, from, to, rules.hasCompeting);
    if (table) cells[unit].push({ ...key, table });
    tallies.push(...talliesOf(groups, from, to, unit, key));
  }
  return { cells, tallies };
}

export async function countPairs(session: Session, fated: string): Promise<PairTally[]> {
  const inPeriod = (period: number) =>
    `arg_${period ? 'max' : 'min'}(treatment, period), arg_${period ? 'max' : 'min'}(reason, period)`;
  const groups = await session.rows<number[]>(`SELECT *, count(*) FROM (
    SELECT file, unit, ${inPeriod(0)}, ${inPeriod(1)} FROM ${fated} GROUP BY file, unit, line HAVING count(*) = 2)
    GROUP BY ALL ORDER BY ALL`);
  return groups.map(([file, unit, armBefore, fateBefore, armAfter, fateAfter, rows]) => ({
    file,
    unit,
    rows,
    placements: [
      { period: 0, arm: ARMS[armBefore], fate: FATE_ORDER[fateBefore] },
      { period: 1, arm: ARMS[armAfter], fate: FATE_ORDER[fateAfter] },
    ],
  }));
}
