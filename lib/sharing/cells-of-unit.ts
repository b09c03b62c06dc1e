import { firstDay, lastDay } from '../../schemas/calendar.js';
import type { Cell, CellKey } from '../../schemas/life-table.js';
import { BLOCK_COLUMNS, thresholdOf } from '../../schemas/share.js';
import type { Study } from '../../schemas/study.js';
import { targetsOf } from '../../schemas/study.js';
import { DAYS_IN, isoDate } from '../basics/days.js';
import { groupBy } from '../basics/groups.js';
import { unitKey } from '../basics/text.js';
import { extentsIn } from './cell-extents.js';
import { definitionsOf, protocolOf } from './definitions.js';
import type { Heading } from './make-share.js';
import type { SiteCell, Terms } from './site-cell.js';

/** One unit's exact cells, and its events in order of time. */
export interface ExactUnit {
  name: string;
  keys: string[];
  isTarget: boolean;
  cells: Cell[];
  events: (CellKey & {
    event: number;
    time: number;
    marks: [identifier: string, row: string, unit: string, start: string];
  })[];
  /** The day up to which its data go. */
  close?: number;
}

/** A unit's cells as the rules of sharing take them. A donor's treated patients are in no comparison, and are left out. */
export function cellsToShare(study: Study, { name, keys, isTarget, cells, events, close }: ExactUnit): SiteCell[] {
  const extentOf = extentsIn(study);
  const unitDays = DAYS_IN[study.timeUnit];
  const landmark = study.conditionOn ?? 0;
  const changes = targetsOf(study).flatMap(({ since }) => (since ? firstDay(since) : []));
  const byCell = groupBy(events, ({ period, arm }) => `${period} ${arm}`);
  return cells
    .filter(({ arm }) => isTarget || arm === 'control')
    .map(({ period, arm, table }) => {
      const extent = extentOf(keys, { period, arm });
      return {
        unit: name,
        period,
        arm,
        key: `${study.calendar ? `${extent.from} ${extent.to}` : period} ${arm} ${unitKey(name)}`,
        extent,
        table,
        events: (byCell.get(`${period} ${arm}`) ?? []).map(({ event, time, marks }) => ({
          person: [...marks, Number(((time + landmark) * unitDays).toFixed(4))],
          column: BLOCK_COLUMNS[event - 1],
          time,
        })),
        // Months are not all of one length, so two days' grace keeps a block from waiting a whole round for them.
        closedTo: close === undefined ? Number.POSITIVE_INFINITY : (close + 3 - extent.to) / unitDays - landmark,
        side: `${study.calendar ? changes.filter((day) => day < extent.to).length : period} ${arm} ${name}`,
      };
    });
}

export function termsOfSharing(study: Study): Terms {
  const followedTo = study.calendar?.followedTo;
  return {
    protocol: protocolOf(study),
    threshold: thresholdOf(study),
    horizon: Number(study.grid.horizon),
    followedTo: followedTo === undefined ? undefined : lastDay(followedTo),
  };
}

export function headingOfShare(study: Study, units: Pick<ExactUnit, 'name' | 'close'>[]): Heading {
  const { from, to, every, edges, followedTo } = study.calendar ?? {};
  return {
    study: study.name,
    definitions: definitionsOf(study),
    calendar: study.calendar && { from, to, every, edges, followedTo },
    timeUnit: study.timeUnit,
    // A day could be one patient's.
    reach: units.flatMap(({ name, close }) =>
      close === undefined ? [] : { unit: name, month: isoDate(close).slice(0, 7) },
    ),
  };
}
