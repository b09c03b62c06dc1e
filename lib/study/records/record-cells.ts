import type { ClosedCalendar } from '../../../schemas/calendar.js';
import { periodOf } from '../../../schemas/calendar.js';
import type { Cell } from '../../../schemas/life-table.js';
import { ARMS, type CellKey, EXITS } from '../../../schemas/life-table.js';
import type { DaySpan } from '../../basics/days.js';
import { dayOfDecimalYear, isoSpan, isRealYear } from '../../basics/days.js';
import { byCodePoint, commonest, unitKey, unitName } from '../../basics/text.js';
import { cellNumber } from '../../stats/curves/cell-numbers.js';
import { type Histories, lifeTableOf } from '../../stats/curves/tabulate.js';
import { closingsOf } from '../quality/closing.js';
import type { RegistryRecord, SurvivalRecord } from './records.js';
import { refuseRecords } from './records.js';

/** A record with its place among all that were given. */
type Numbered<R> = { record: R; index: number };

/** Units in the pipeline's order, with names that differ only by case or spacing as one. */
export function groupByUnit<R extends { unit: string }>(records: readonly R[]) {
  const keys = new Map<string, string>();
  const units = new Map<string, { rowsBySpelling: Map<string, number>; records: Numbered<R>[] }>();
  records.forEach((record, index) => {
    const key = keys.get(record.unit) ?? unitKey(String(record.unit));
    keys.set(record.unit, key);
    const unit = units.get(key) ?? { rowsBySpelling: new Map<string, number>(), records: [] };
    unit.rowsBySpelling.set(String(record.unit), (unit.rowsBySpelling.get(String(record.unit)) ?? 0) + 1);
    unit.records.push({ record, index });
    units.set(key, unit);
  });
  return [...units]
    .sort(([a], [b]) => byCodePoint(a, b))
    .map(([key, unit]) => ({ key, name: unitName(commonest(unit.rowsBySpelling)), records: unit.records }));
}

/** The days that each record's start stands for. A moment is dated in UTC. */
export function startsOf(records: readonly RegistryRecord[], field = 'start'): (DaySpan & { day: number })[] {
  const isDecimal = records.some(({ start }) => typeof start === 'number' && !Number.isInteger(start));
  const spans = new Map<string, DaySpan | undefined>();
  return records.map(({ start }, index) => {
    if (isDecimal && typeof start === 'number' && isRealYear(start)) {
      const day = dayOfDecimalYear(start);
      return { day, first: Math.floor(day), last: Math.floor(day) };
    }
    const text = (start instanceof Date ? String(start.toJSON()) : String(start)).replace(/[T ].*/, '');
    const span = spans.get(text) ?? isoSpan(text);
    spans.set(text, span);
    if (!span)
      refuseRecords(
        field === 'start' ? `records[${index}].start` : `a record's ${field}`,
        'this is not a date.',
        'Give a Date, a year, or text such as 2013-07-01.',
      );
    return { ...span, day: (span.first + span.last) / 2 };
  });
}

/** A record in its period, with the days that its start stands for if it has one. */
export type PlacedRecord = SurvivalRecord & { days?: DaySpan };

/** What `placeInCalendar` does in SQL, for one record. Null if it is outside the calendar.
 * With `isOpenEnded`, a censored record is followed to the calendar's last day, whatever its own time. */
export function placeRecord(
  { record, index }: Numbered<RegistryRecord>,
  { first, last, day }: DaySpan & { day: number },
  { edges, followedTo = Number.POSITIVE_INFINITY, unitDays }: ClosedCalendar,
  since = Number.POSITIVE_INFINITY,
  isOpenEnded = false,
): PlacedRecord | null {
  if (last < edges[0] || first >= edges[edges.length - 1] || first > followedTo) return null;
  const period = periodOf(edges, first);
  if (last >= edges[period + 1])
    refuseRecords(
      `records[${index}].start`,
      'it is coarser than the periods, and could be in more than one.',
      'Use longer periods.',
    );
  const longest = Math.max(followedTo - day, 0) / unitDays;
  const isCut = (isOpenEnded && record.event === 0) || record.time > longest * (1 + 1e-9);
  const { treatment = Number(day >= since), time, event } = record;
  return {
    ...record,
    days: { first, last },
    period,
    treatment,
    time: isCut ? longest : time,
    event: isCut ? 0 : event,
  };
}

/** What `atRisk` in the ingest does in SQL. */
export function atRisk(records: PlacedRecord[], landmark?: number): PlacedRecord[] {
  const followed = records.filter(({ time, entry = 0 }) => entry === 0 || time > entry * (1 + 1e-9));
  if (landmark === undefined) return followed;
  return followed
    .filter(({ time }) => time > landmark * (1 + 1e-9))
    .map((record) => ({ ...record, time: record.time - landmark, entry: Math.max(0, (record.entry ?? 0) - landmark) }));
}

export function groupByCell(records: SurvivalRecord[]): (CellKey & { records: SurvivalRecord[] })[] {
  const periods: SurvivalRecord[][][] = [];
  for (const record of records) {
    periods[record.period] ??= ARMS.map(() => []);
    periods[record.period][record.treatment].push(record);
  }
  return periods.flatMap((arms, period) =>
    arms.flatMap((own, arm) => (own.length > 0 ? { period, arm: ARMS[arm], records: own } : [])),
  );
}

/** Which optional parts a study's life tables have. */
export interface TableShape {
  hasEntry?: boolean;
  hasCompeting?: boolean;
}

export function historiesOf(records: SurvivalRecord[], { hasEntry }: TableShape): Histories {
  return {
    time: records.map(({ time }) => time),
    event: records.map(({ event }) => Math.min(event, EXITS.indexOf('competing'))),
    entry: hasEntry ? records.map(({ entry = 0 }) => entry) : undefined,
  };
}

export function cellsOf(records: SurvivalRecord[], shape: TableShape = {}): Cell[] {
  return groupByCell(records).map(({ records: own, ...key }) => ({
    ...key,
    table: lifeTableOf(historiesOf(own, shape), shape.hasCompeting),
  }));
}

/** Gives one unit's cells their closings, if its records have start dates and their time unit is known. */
export function closeCells<C extends Cell>(
  cells: C[],
  { records, cells: unweighted }: { records: PlacedRecord[]; cells: Cell[] },
  unitDays?: number,
  landmark = 0,
): C[] {
  if (unitDays === undefined || records.length === 0) return cells;
  const rows = {
    ...historiesOf(records, { hasEntry: true }),
    cell: records.map(({ period, treatment }) => cellNumber(0, { period, arm: ARMS[treatment] })),
    startFirst: records.map(({ days }) => Number(days?.first)),
    startLast: records.map(({ days }) => Number(days?.last)),
    patients: records.map(() => 1),
  };
  const [closings] = closingsOf([unweighted], rows, { unitDays, landmark });
  const placeOf = (cell: CellKey) =>
    unweighted.findIndex(({ period, arm }) => period === cell.period && arm === cell.arm);
  return cells.map((cell) => ({ ...cell, closing: closings[placeOf(cell)] }));
}
