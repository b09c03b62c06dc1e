import { isoDate } from '../lib/basics/days.js';
import type { CalendarSpec, TargetSpec } from './calendar.js';
import { changeAt, edgesOf, firstDay, lastDay } from './calendar.js';
import { LIMITS } from './limits.js';
import type { Breach } from './validate.js';

function* spanBreaches(calendar: CalendarSpec): Generator<Breach> {
  const { from, to, every, edges, followedTo } = calendar;
  const breach = (key: string, cause: string, remedy: string) => ({ path: ['calendar', key], cause, remedy });
  if (edges) {
    if ((from ?? to ?? every) !== undefined)
      yield breach('edges', '"edges" replaces "from", "to" and "every".', 'Give the one or the others.');
    if (edges.some((edge, i) => i > 0 && firstDay(edge) <= firstDay(edges[i - 1])))
      yield breach('edges', 'each edge must be later than the one before.', 'Put them in order, each once.');
  } else if (from === undefined) {
    yield breach('from', 'the calendar has no start.', 'Give "from", as in  from: 2004  or give "edges".');
  } else if (to !== undefined && lastDay(to) < firstDay(from)) {
    yield breach('to', `the calendar ends (${to}) before it starts (${from}).`, 'Correct one of the two.');
  } else if (to !== undefined && edgesOf(calendar).length > LIMITS.periods + 1) {
    yield breach('every', `that makes more than the limit of ${LIMITS.periods} periods.`, 'Use longer periods.');
  }
  const start = edges?.[0] ?? from;
  if (followedTo && start && lastDay(followedTo) < firstDay(start))
    yield breach('followedTo', 'follow-up ends before the calendar starts.', 'Correct it.');
}

function sinceBreach(calendar: CalendarSpec, edges: number[], since: string): Omit<Breach, 'path'> | null {
  const { beforeEnd, afterStart } = changeAt(calendar, edges, since);
  const end = edges[edges.length - 1];
  if (firstDay(since) < edges[0] || firstDay(since) >= end) {
    const to = (calendar.to ?? calendar.edges) ? ` to ${isoDate(end - 1)}` : ` for at most ${LIMITS.periods} periods`;
    const cause = `${since} is outside the calendar, which runs from ${isoDate(edges[0])}${to}.`;
    return { cause, remedy: 'Correct "since", or extend the calendar.' };
  }
  if (beforeEnd < 1) {
    const washout = calendar.washout > 0 ? ', once the washout is left out' : '';
    const cause = `no whole period lies before ${since}${washout}, and the donors are matched on those.`;
    return { cause, remedy: 'Start the calendar earlier, or use shorter periods.' };
  }
  if (afterStart >= edges.length - 1) {
    const cause = `${since} falls inside the last period, so no whole period lies after it.`;
    return { cause, remedy: 'Extend the calendar, or use shorter periods.' };
  }
  if (calendar.followedTo && lastDay(calendar.followedTo) < edges[afterStart])
    return { cause: `follow-up ends before the periods after ${since}.`, remedy: 'Correct "since" or "followedTo".' };
  return null;
}

/** What is wrong with a calendar, or with the targets' changes in it. */
export function* calendarBreaches(calendar: CalendarSpec | undefined, targets: TargetSpec[]): Generator<Breach> {
  const ofSpan = calendar ? [...spanBreaches(calendar)] : [];
  yield* ofSpan;
  const edges = calendar && ofSpan.length === 0 ? edgesOf(calendar) : null;
  for (const [i, { unit, since }] of targets.entries()) {
    const path = ['targets', i];
    if (calendar && since === undefined) {
      yield {
        path,
        cause: `with a calendar, "${unit}" needs the date of its change.`,
        remedy: `Write  { unit: ${unit}, since: … }`,
      };
    } else if (!calendar && since !== undefined) {
      yield {
        path,
        cause: '"since" needs a calendar.',
        remedy: 'Add one, as in  calendar: { from: 2004, every: year }',
      };
    } else if (calendar && edges && since !== undefined) {
      const breach = sinceBreach(calendar, edges, since);
      if (breach) yield { path: [...path, 'since'], ...breach };
    }
  }
}
