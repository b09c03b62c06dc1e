import type { Extent, Member, Person } from '../../schemas/ledger.js';
import type { LifeTable } from '../../schemas/life-table.js';
import type { BlockColumn, CellName } from '../../schemas/share.js';
import { BLOCK_COLUMNS } from '../../schemas/share.js';
import type { KaplanMeier } from '../stats/curves/kaplan-meier.js';
import { kaplanMeier } from '../stats/curves/kaplan-meier.js';
import { TIE_TOLERANCE } from '../stats/curves/life-table.js';
import { countUpTo } from '../stats/numerics/vectors.js';

// What a site knows of its own cells when it makes a share.

/** One of today's patients with an event. */
export interface SiteEvent {
  person: Person;
  column: BlockColumn;
  /** On the study's clock. */
  time: number;
}

export interface SiteCell extends CellName {
  /** The same in every round, whatever the calendar's first period. */
  key: string;
  extent: Extent;
  table: LifeTable;
  events: SiteEvent[];
  /** Every patient has been followed this long, unless they left. Infinite where there are no dates. */
  closedTo: number;
  /** Names its unit's cells of one arm on one side of every change. Corrections are pooled among them. */
  side: string;
}

/** What a round of sharing goes by. */
export interface Terms {
  protocol: string;
  threshold: number;
  horizon: number;
  followedTo?: number;
}

/** One of today's events, once the ledger has found or given its person a number. */
export interface KnownEvent {
  member: Member;
  column: BlockColumn;
}

/** A cell with its curve, and its events in order of time. */
export interface KnownCell extends Omit<SiteCell, 'events'> {
  curve: KaplanMeier;
  events: KnownEvent[];
}

export const columnsIn = ({ table }: Pick<SiteCell, 'table'>) => BLOCK_COLUMNS.filter((column) => table[column]);

/** Whether a time lies in a block. The first block also has time 0. */
export function isWithin(time: number, { from, to }: { from: number; to: number }): boolean {
  return (from === 0 || time > from * (1 + TIE_TOLERANCE)) && time <= to * (1 + TIE_TOLERANCE);
}

/** `numbers` are the events' persons. Events at one time share the weight that the life table has for it. */
export function knownCell(cell: SiteCell, numbers: number[]): KnownCell {
  const { table } = cell;
  const events = cell.events.map(({ column, time }, i): KnownEvent => {
    const row = countUpTo(table.time, time) - 1;
    const weight = table.unweighted ? Number(table[column]?.[row]) / Number(table.unweighted[column]?.[row]) : 1;
    return { column, member: [numbers[i], time, weight || 0] };
  });
  return { ...cell, curve: kaplanMeier(table), events: events.filter(({ member }) => member[2] > 0) };
}
