import type { ScheduleSpec } from '@temporalio/client';
import { InputError } from '../../lib/basics/errors.js';

const MILLISECONDS: Record<string, number> = { s: 1e3, m: 6e4, h: 36e5, d: 864e5, w: 6048e5 };

export interface When {
  cron?: string;
  every?: string;
  timeZone: string;
}

export function refuseSchedule(where: string, cause: string, remedy: string): never {
  throw new InputError({ where, kind: 'bad schedule', cause, remedy });
}

/** Temporal wants a zone's exact case. */
function zoneOf(given: string): string {
  try {
    const { timeZone } = Intl.DateTimeFormat('en', { timeZone: given }).resolvedOptions();
    // An alias comes back under another name, which is as good.
    return /^[A-Z]/.test(given) && timeZone.toLowerCase() !== given.toLowerCase() && given !== given.toUpperCase()
      ? given
      : timeZone;
  } catch {
    return refuseSchedule('--time-zone', `"${given}" is not a time zone.`, 'Use a name such as Europe/Paris.');
  }
}

/** The hours of the day that the zone's clocks skip in some month of the coming year. */
function skippedHours(timeZone: string): Set<number> {
  const clock = new Intl.DateTimeFormat('en', { timeZone, hour: 'numeric', hourCycle: 'h23' });
  const skipped = new Set<number>();
  const now = Date.now();
  for (let i = 1, last = Number(clock.format(now)); i <= 366 * 24; i++) {
    const hour = Number(clock.format(now + i * MILLISECONDS.h));
    if ((hour - last + 24) % 24 === 2) skipped.add((last + 1) % 24);
    last = hour;
  }
  return skipped;
}

function* cronWarnings(cron: string, timeZone: string): Generator<string> {
  const fields = cron
    .replace(/#.*/, '')
    .trim()
    .split(/\s+/)
    .filter((field) => !/^(CRON_)?TZ=/.test(field));
  if (fields[0] === '@every') yield 'An interval is counted from the start of 1970 in UTC, and not from now.';
  if (fields.length < 5) return;
  if (fields.length === 6)
    yield 'With six fields, Temporal reads the last as the year, and not the first as the second.';
  const [, hours, day, , weekday] = fields.slice(fields.length === 7 ? 1 : 0);
  if (![day, weekday].some((field) => field === '*' || field === '?'))
    yield 'Temporal fires only when both the day of the month and the weekday match, where Unix fires on either. For either, create two schedules.';
  const skipped = skippedHours(timeZone);
  if (/^[\d,]+$/.test(hours) && hours.split(',').some((hour) => skipped.has(Number(hour))))
    yield `On the day when summer time starts in ${timeZone}, that hour does not exist, and Temporal skips the firing. Choose another hour.`;
}

/** A schedule's times, with a warning wherever Temporal does not mean by them what Unix does. */
export function firingsOf({ cron, every, timeZone: given }: When): { spec: ScheduleSpec; warnings: string[] } {
  if ((cron === undefined) === (every === undefined))
    refuseSchedule(
      'schedule',
      'it needs one of --cron and --every.',
      'For example: --cron "0 6 * * MON" or --every 12h',
    );
  const timezone = zoneOf(given);
  if (cron !== undefined)
    return { spec: { cronExpressions: [cron], timezone }, warnings: [...cronWarnings(cron, timezone)] };
  const [, count, unit] = /^([1-9]\d*) ?(s|m|h|d|w)(?:ec|econd|in|inute|our|ay|eek)?s?$/.exec(every ?? '') ?? [];
  if (!count || /ms$/.test(every ?? ''))
    refuseSchedule('--every', `"${every}" is not an interval.`, 'Write a whole number and s, m, h, d or w, as in 12h.');
  const interval = Number(count) * MILLISECONDS[unit];
  const isPlain =
    interval < MILLISECONDS.d && MILLISECONDS.d % interval === 0 && (timezone === 'UTC' || interval <= MILLISECONDS.h);
  const weekly = interval % MILLISECONDS.w === 0 ? ', so this fires on Thursdays' : '';
  const warning = `--every counts from midnight UTC on 1 January 1970, and not from now or in --time-zone${weekly}. For a set day or hour, use --cron.`;
  return { spec: { intervals: [{ every: interval }], timezone }, warnings: isPlain ? [] : [warning] };
}
