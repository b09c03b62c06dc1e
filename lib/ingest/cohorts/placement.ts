import type { ClosedCalendar } from '../../../schemas/calendar.js';
import { ARMS } from '../../../schemas/life-table.js';
import type { Change } from '../../../schemas/periods.js';
import { NUMBERED_PERIODS } from '../../stats/curves/cell-numbers.js';
import { IS_NOT_FOLLOWED } from '../layouts/alive-at.js';
import { codeOf } from './fates.js';
import type { Unit } from './sites.js';

/** A placed record's cell. As {@link cellNumber}. */
export const CELL_NUMBER = `(unit::INTEGER * ${NUMBERED_PERIODS} + period + 1) * ${ARMS.length} + treatment`;

/** The period that holds a day, by halving. As {@link periodOf}. */
function periodSql(day: string, edges: number[], low = -1, high = edges.length - 1): string {
  if (low === high) return String(low);
  const middle = Math.ceil((low + high) / 2);
  return `CASE WHEN ${day} < ${edges[middle]} THEN ${periodSql(day, edges, low, middle - 1)} ELSE ${periodSql(day, edges, middle, high)} END`;
}

/** Where a file gives no treatment, a target's patients are treated from its change on, and all others on control. */
function treatmentSql(units: Unit[], isAfter: (change: Change) => string): string {
  const cases = units.flatMap(({ change }, index) => (change ? `unit = ${index} AND ${isAfter(change)}` : []));
  return `coalesce(treatment, (${['false', ...cases].join(' OR ')})::TINYINT) AS treatment`;
}

/** Records that have their periods already. Adds `reason`. */
export function placeInPeriods(records: string, units: Unit[]): string {
  const reason = `CASE WHEN ${IS_NOT_FOLLOWED} THEN ${codeOf('notFollowed')} ELSE 0 END`;
  return `(SELECT * REPLACE (${treatmentSql(units, () => 'period = 1')}), ${reason} AS reason FROM ${records})`;
}

/** Gives a registry's records their `period` and `reason`, and ends their follow-up where the calendar does. */
export function placeInCalendar(
  records: string,
  units: Unit[],
  { edges, followedTo, unitDays }: ClosedCalendar,
): string {
  const replaced = [treatmentSql(units, ({ since }) => `start_day >= ${since}`)];
  const outside = [`start_last < ${edges[0]}`, `start_first >= ${edges.at(-1)}`];
  if (followedTo !== undefined) {
    const longest = `greatest(${followedTo} - start_day, 0) / ${unitDays}::DOUBLE`;
    const isCut = `time > ${longest} * (1 + 1e-9)`;
    replaced.push(
      `CASE WHEN ${isCut} THEN ${longest} ELSE time END AS time`,
      `CASE WHEN ${isCut} THEN 0 ELSE event END AS event`,
    );
    outside.push(`start_first > ${followedTo}`);
  }
  const reason = `CASE WHEN ${outside.join(' OR ')} THEN ${codeOf('outside')}
    WHEN ${IS_NOT_FOLLOWED} THEN ${codeOf('notFollowed')} WHEN start_first = start_last THEN 0
    WHEN start_last >= [${edges.join(', ')}][period + 2] THEN ${codeOf('coarse')} ELSE 0 END`;
  return `(SELECT * REPLACE (${replaced.join(', ')}), ${reason} AS reason
    FROM (SELECT *, ${periodSql('start_first', edges)} AS period FROM ${records}))`;
}
