import type { Cell, CellKey, LifeTable } from '../../../schemas/life-table.js';
import { ARMS } from '../../../schemas/life-table.js';
import { pool } from '../../stats/curves/life-table.js';
import { countUpTo, sortedUnion } from '../../stats/numerics/vectors.js';
import type { Session } from '../database/session.js';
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

/** The stretches of some sorted rows that each belong to one cell. */
export function* cellRuns(unit: Float64Array, period: Float64Array, treatment: Float64Array) {
  for (let from = 0, to = 1; from < unit.length; to++) {
    if (unit[to] === unit[from] && period[to] === period[from] && treatment[to] === treatment[from]) continue;
    const key: CellKey = { period: period[from], arm: ARMS[treatment[from]] };
    yield { key, from, to };
    from = to;
  }
}

type Groups = Record<'time' | 'events' | 'records', Float64Array> &
  Partial<Record<'competing' | 'entry', Float64Array>>;

/** Some groups' counts as a life table. The groups are in order of time, and several may share one. */
function lifeTable(groups: number[], columns: Groups): LifeTable {
  const time = new Float64Array(groups.length);
  const events = new Float64Array(groups.length);
  const censored = new Float64Array(groups.length);
  const competing = new Float64Array(groups.length);
  let row = -1;
  for (const i of groups) {
    const others = columns.competing ? columns.competing[i] : 0;
    if (row < 0 || columns.time[i] !== time[row]) time[++row] = columns.time[i];
    events[row] += columns.events[i];
    competing[row] += others;
    censored[row] += columns.records[i] - columns.events[i] - others;
  }
  const filled = (column: Float64Array) => column.subarray(0, row + 1);
  const exits = {
    time: filled(time),
    events: filled(events),
    censored: filled(censored),
    ...(columns.competing && { competing: filled(competing) }),
  };
  return columns.entry ? pool([exits, entryTable(groups, columns.entry, columns.records)]) : exits;
}

/** The same groups' late entries, as a life table in which nobody leaves. */
function entryTable(groups: number[], entry: Float64Array, records: Float64Array): LifeTable {
  const late = groups.filter((i) => entry[i] > 0);
  const time = sortedUnion([late.map((i) => entry[i])]);
  const entered = new Float64Array(time.length);
  for (const i of late) entered[countUpTo(time, entry[i]) - 1] += records[i];
  return { time, events: new Float64Array(time.length), censored: new Float64Array(time.length), entered };
}

/** One pass gives each unit's cells, and the tallies. `rows` is how many patients a record stands for. */
export async function countRecords(
  session: Session,
  fated: string,
  units: number,
  { hasCompeting, hasEntry }: RecordRules,
  rows = '1',
) {
  const keys = `unit, period, treatment, time, file, reason${hasEntry ? ', entry' : ''}`;
  const [unit, period, treatment, time, file, reason, events, records, ...more] = await session.doubles(`
    SELECT unit::DOUBLE, period::DOUBLE, treatment::DOUBLE, time, file::DOUBLE, reason::DOUBLE, sum(${rows} * (event & 1))::DOUBLE, sum(${rows})::DOUBLE
    ${hasCompeting ? `, sum(${rows} * (event >> 1))::DOUBLE` : ''} ${hasEntry ? ', entry' : ''} FROM ${fated} GROUP BY ${keys} ORDER BY ${keys}`);
  const groups = {
    time,
    events,
    records,
    competing: hasCompeting ? more[0] : undefined,
    entry: hasEntry ? more.at(-1) : undefined,
  };
  const cells = Array.from({ length: units }, (): Cell[] => []);
  const tallies: Tally[] = [];
  for (const { key, from, to } of cellRuns(unit, period, treatment)) {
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
    if (used.length > 0) cells[unit[from]].push({ ...key, table: lifeTable(used, groups) });
    tallies.push(...own.values());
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
