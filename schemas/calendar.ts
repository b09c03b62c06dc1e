import * as z from 'zod';
import type { DaySpan } from '../lib/basics/days.js';
import { addMonths, DAYS_IN, dayNumber, isoSpan, REAL_YEARS } from '../lib/basics/days.js';
import type { Problem } from '../lib/basics/errors.js';
import { plural } from '../lib/basics/text.js';
import { LIMITS } from './limits.js';
import type { Change } from './periods.js';

const EXPECTED = 'expected a year, a month or a date, as in 2013, 2013-07 or 2013-07-01';
const EVERY = /^(?:([1-9]\d?) ?)?(month|quarter|year)s?$/;
const MONTHS_IN: Record<string, number> = { month: 1, quarter: 3, year: 12 };

export const momentSchema = z
  .union([z.string(), z.number()], { error: EXPECTED })
  .transform(String)
  .pipe(z.string().refine(isoSpan, EXPECTED));

export const calendarSchema = z.strictObject({
  from: momentSchema.optional().describe('The start of the first period.'),
  to: momentSchema.optional().describe('The last year or day. Leave it out to take in new data as it arrives.'),
  every: z.string().regex(EVERY, 'expected year, quarter, month or the like of "2 years"').optional(),
  edges: z
    .array(momentSchema)
    .min(3)
    .max(LIMITS.periods + 1)
    .optional()
    .describe('Instead of from, to and every: the start of each period, then the first day after the last.'),
  followedTo: momentSchema.optional().describe('Everyone is censored on this day.'),
  washout: z.int().min(0).default(0).describe('Periods left out before each change.'),
  after: z.int().min(1).optional().describe('Periods used after each change. Default: all.'),
});

export type CalendarSpec = z.output<typeof calendarSchema>;

/** A target, and in a calendar study the day of its change. */
export interface TargetSpec {
  unit: string;
  since?: string;
}

function spanOf(moment: string): DaySpan {
  return isoSpan(moment) ?? { first: Number.NaN, last: Number.NaN };
}

export const firstDay = (moment: string) => spanOf(moment).first;
export const lastDay = (moment: string) => spanOf(moment).last;

/** Period p runs from edge p up to edge p + 1. An open calendar is given one period more than is allowed. */
export function edgesOf({ from = '', to, every = 'year', edges }: CalendarSpec): number[] {
  if (edges) return edges.map(firstDay);
  const [, count = '1', unit] = EVERY.exec(every) ?? [];
  const end = to === undefined ? dayNumber(REAL_YEARS.last + 1) : lastDay(to) + 1;
  const days = [firstDay(from)];
  while (days[days.length - 1] < end && days.length <= LIMITS.periods + 1)
    days.push(Math.min(end, addMonths(days[0], days.length * Number(count) * MONTHS_IN[unit])));
  return days;
}

/** −1 before the calendar, and the number of periods after it. */
export function periodOf(edges: number[], day: number): number {
  return edges.findLastIndex((edge) => edge <= day);
}

export function changeAt(calendar: CalendarSpec, edges: number[], since: string): Change {
  const day = firstDay(since);
  const period = periodOf(edges, day);
  // A period that the change falls inside is neither before it nor after.
  const afterStart = edges[period] === day ? period : period + 1;
  return {
    beforeEnd: period - calendar.washout,
    controlEnd: period,
    afterStart,
    afterEnd: afterStart + (calendar.after ?? LIMITS.periods),
    since: day,
  };
}

/** A calendar cut down to the periods that the data reach. */
export interface ClosedCalendar {
  edges: number[];
  /** The day on which everyone is censored. */
  followedTo?: number;
  /** The length of the study's time unit. */
  unitDays: number;
}

export function closeCalendar(
  calendar: CalendarSpec,
  timeUnit: keyof typeof DAYS_IN,
  latestStart: number,
): ClosedCalendar {
  const edges = edgesOf(calendar);
  const followedTo = calendar.followedTo === undefined ? undefined : lastDay(calendar.followedTo);
  const last = periodOf(edges, Math.min(latestStart, followedTo ?? latestStart));
  return { edges: edges.slice(0, Math.max(last, 0) + 2), followedTo, unitDays: DAYS_IN[timeUnit] };
}

export function tooManyCells({ edges }: ClosedCalendar, units: number): Problem | null {
  const periods = edges.length - 1;
  if (periods <= LIMITS.periods && units * periods <= LIMITS.unitsTimesPeriods) return null;
  return {
    where: 'calendar',
    kind: 'over a limit',
    cause: `${plural(units, 'unit')} in ${plural(periods, 'period')} make too many cells. The limits are ${LIMITS.periods} periods, and ${LIMITS.unitsTimesPeriods} for units × periods.`,
    remedy: 'Use longer periods, pool units with "units", or close the calendar with "to".',
  };
}
