import { DAYS_IN } from '../basics/days.js';
import { groupBy } from '../basics/groups.js';
import type { SiteCell, Terms } from './site-cell.js';
import { columnsIn } from './site-cell.js';

const LENGTHS = { month: 1, quarter: 3, '6 months': 6, year: 12, '2 years': 24, '5 years': 60 };
/** With this many thresholds of events, chance leaves very few cells under one. */
const COMFORTABLE = 2;

export interface PeriodAdvice {
  /** For each value of `calendar.every`: the events within the horizon that a cell of the smallest unit would have. */
  lengths: { every: string; events: number; isEnough: boolean }[];
  /** The shortest that is enough, if any is. */
  advised: string | null;
  unit: string;
}

/** A unit's rarest kind of event a month, among patients who have been followed to the horizon if any have. */
function eventsAMonth(cells: SiteCell[], horizon: number): number {
  const closed = cells.filter(({ closedTo }) => closedTo >= horizon);
  const used = closed.length > 0 ? closed : cells;
  const days = Math.max(...used.map(({ extent }) => extent.to)) - Math.min(...used.map(({ extent }) => extent.from));
  const counts = columnsIn(used[0]).map(
    (column) =>
      used.flatMap(({ events }) => events.filter((event) => event.column === column && event.time <= horizon)).length,
  );
  return (Math.min(...counts) * DAYS_IN.months) / days;
}

export function adviseOnPeriods(cells: SiteCell[], { horizon, threshold }: Terms): PeriodAdvice {
  const [{ unit, rate }] = [...groupBy(cells, (cell) => cell.unit)]
    .map(([name, own]) => ({ unit: name, rate: eventsAMonth(own, horizon) }))
    .sort((a, b) => a.rate - b.rate);
  const lengths = Object.entries(LENGTHS).map(([every, months]) => ({
    every,
    events: Math.round(rate * months),
    isEnough: rate * months >= COMFORTABLE * threshold,
  }));
  return { lengths, advised: lengths.find(({ isEnough }) => isEnough)?.every ?? null, unit };
}
