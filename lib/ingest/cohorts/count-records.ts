import type { Cell, CellKey, LifeTable } from '../../../schemas/life-table.js';
import { ARMS } from '../../../schemas/life-table.js';
import type { Session } from '../database/session.js';
import type { Fate } from './fates.js';
import { FATE_ORDER } from './fates.js';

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

/** Some groups' counts as a life table. The groups are in order of time, and several may share one. */
function lifeTable(groups: number[], columns: Record<'time' | 'events' | 'records', Float64Array>): LifeTable {
  const time = new Float64Array(groups.length);
  const events = new Float64Array(groups.length);
  const censored = new Float64Array(groups.length);
  let row = -1;
  for (const i of groups) {
    if (row < 0 || columns.time[i] !== time[row]) time[++row] = columns.time[i];
    events[row] += columns.events[i];
    censored[row] += columns.records[i] - columns.events[i];
  }
  return {
    time: time.subarray(0, row + 1),
    events: events.subarray(0, row + 1),
    censored: censored.subarray(0, row + 1),
  };
}

/** One pass gives each unit's cells, and the tallies. */
export async function countRecords(session: Session, fated: string, units: number) {
  const [unit, period, treatment, time, file, reason, events, records] = await session.doubles(`
    SELECT unit::DOUBLE, period::DOUBLE, treatment::DOUBLE, time, file::DOUBLE, reason::DOUBLE, sum(event)::DOUBLE, count(*)::DOUBLE
    FROM ${fated} GROUP BY unit, period, treatment, time, file, reason ORDER BY unit, period, treatment, time, file, reason`);
  const cells = Array.from({ length: units }, (): Cell[] => []);
  const tallies: Tally[] = [];
  for (let from = 0, to = 1; from < unit.length; to++) {
    if (unit[to] === unit[from] && period[to] === period[from] && treatment[to] === treatment[from]) continue;
    const key = { period: period[from], arm: ARMS[treatment[from]] };
    const used: number[] = [];
    const own = new Map<number, Tally>();
    for (let i = from; i < to; i++) {
      if (reason[i] === 0) used.push(i);
      const id = file[i] * FATE_ORDER.length + reason[i];
      const tally = own.get(id) ?? {
        ...key,
        file: file[i],
        unit: unit[i],
        fate: FATE_ORDER[reason[i]],
        records: 0,
        events: 0,
        time: 0,
      };
      tally.records += records[i];
      tally.events += events[i];
      tally.time += records[i] * time[i];
      own.set(id, tally);
    }
    if (used.length > 0) cells[unit[from]].push({ ...key, table: lifeTable(used, { time, events, records }) });
    tallies.push(...own.values());
    from = to;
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
