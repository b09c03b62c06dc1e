import { lastDay } from '../../../schemas/calendar.js';
import type { DateColumn } from '../values/date-fields.js';
import type { OpenFile } from '../values/field.js';
import type { Duration } from './duration.js';
import { inUnit } from './layout.js';

/** The time of a record that starts after `aliveAt`, of which nothing can be known. No other time is negative. */
const NOT_FOLLOWED = -1;
export const IS_NOT_FOLLOWED = `time = ${NOT_FOLLOWED}`;

/**
 * A record's `time` and `event` columns. With `aliveAt`, an event up to that day stands, and every other record is
 * censored on it. A later event is too, since the living are not known that late.
 */
export function endColumns({ reading }: OpenFile, start: DateColumn, time: string, event: string): string {
  if (reading.aliveAt === undefined) return `${time} AS time, ${event} AS event`;
  const day = lastDay(reading.aliveAt);
  const longest = inUnit(`greatest(${day} - ${start.day}, 0)`, 'days', reading.timeUnit.to);
  const stands = `${start.first} <= ${day} AND ${event} > 0 AND ${time} <= (${longest}) * (1 + 1e-9)`;
  return `CASE WHEN ${stands} THEN ${time} WHEN ${start.first} > ${day} THEN ${NOT_FOLLOWED} ELSE ${longest} END AS time,
    (CASE WHEN ${stands} THEN ${event} ELSE 0 END)::TINYINT AS event`;
}

/** With `aliveAt`, only an event needs a time of its own. */
export function forEventsOnly({ reading }: OpenFile, duration: Duration): Duration {
  if (reading.aliveAt === undefined) return duration;
  return {
    fields: duration.fields,
    checks: duration.checks.map((rule) => ({ ...rule, condition: `event > 0 AND (${rule.condition})` })),
    time: `CASE WHEN event > 0 THEN ${duration.time} END`,
  };
}
