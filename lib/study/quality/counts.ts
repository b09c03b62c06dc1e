import type { Arm, Cell, Closing } from '../../../schemas/life-table.js';
import { groupBy } from '../../basics/groups.js';
import { exits, lastTime, rowsUpTo } from '../../stats/curves/life-table.js';
import { countUpTo, sum, total } from '../../stats/numerics/vectors.js';
import { BAND_STARTS } from './closing.js';

/** What the checks of data quality count in one unit and period. NaN where the data do not say. */
export interface QualityCounts {
  period: number;
  patients: number;
  /** Those of them in the arm that is analysed, which leaves out a target's holdout. */
  analysed: number;
  censored: number;
  censoredEarly: number;
  /** Of any cause, up to the horizon. */
  events: number;
  eventsAtStart: number;
  /** Events in the last months before the close, and how many the unit's own earlier months would give. */
  lateEvents: number;
  lateExpected: number;
  lateVariance: number;
  /** Person-days up to the horizon: all, and those in the last months. */
  days: number;
  lateDays: number;
}

const bandsWithin = (horizon: number, { unitDays }: Closing) => countUpTo(BAND_STARTS, horizon * unitDays) - 1;

/** Without dates the close is unknown, so only the first half of follow-up counts, where it matters least. */
function censoredEarly({ table, closing }: Cell, horizon: number): number {
  if (closing) return sum(closing.lost.subarray(0, bandsWithin(horizon, closing)));
  const { censored } = table.unweighted ?? table;
  return sum(censored.subarray(0, countUpTo(table.time, Math.min(horizon, lastTime(table)) / 2)));
}

function eventsUpTo({ table }: Cell, time: number): number {
  const { events, competing } = table.unweighted ?? table;
  const rows = rowsUpTo(table.time, time);
  return sum(events.subarray(0, rows)) + sum(competing?.subarray(0, rows) ?? []);
}

/**
 * The log-rank sums for the last months against the rest, within bands of follow-up. `peers` are the unit's cells on the
 * same side of the change, so that the treatment's own effect cancels.
 */
function lateCounts(own: Closing[], peers: Closing[], horizon: number) {
  const summed = (closings: Closing[], column: (closing: Closing) => Float64Array) => total(closings.map(column));
  const events = summed(peers, ({ whole }) => whole.events);
  const days = summed(peers, ({ whole }) => whole.days);
  const allLate = summed(peers, ({ recent }) => recent.days);
  const late = summed(own, ({ recent }) => recent.days);
  const expected = late.map((each, band) => (each * events[band]) / days[band] || 0);
  const within = bandsWithin(horizon, own[0]);
  return {
    lateEvents: sum(summed(own, ({ recent }) => recent.events)),
    lateExpected: sum(expected),
    lateVariance: sum(expected.map((each, band) => each * (1 - allLate[band] / days[band]) || 0)),
    days: sum(summed(own, ({ whole }) => whole.days).subarray(0, within)),
    lateDays: sum(late.subarray(0, within)),
  };
}

const NO_DATES = {
  lateEvents: Number.NaN,
  lateExpected: Number.NaN,
  lateVariance: Number.NaN,
  days: Number.NaN,
  lateDays: Number.NaN,
};

/** One unit's counts in each period, from its cells on one side of a change. `arm` is the one that is analysed. */
export function qualityCounts(cells: Cell[], arm: Arm, horizon: number): QualityCounts[] {
  const closingsIn = (some: Cell[]) => some.flatMap(({ closing }) => closing ?? []);
  const patientsIn = ({ table }: Cell) => sum(exits(table.unweighted ?? table));
  const peers = closingsIn(cells);
  return [...groupBy(cells, ({ period }) => period)].map(([period, own]) => {
    const count = (of: (cell: Cell) => number) => sum(own.map(of));
    return {
      period,
      patients: count(patientsIn),
      analysed: count((cell) => (cell.arm === arm ? patientsIn(cell) : 0)),
      censored: count(({ table }) => sum((table.unweighted ?? table).censored)),
      censoredEarly: count((cell) => censoredEarly(cell, horizon)),
      events: count((cell) => eventsUpTo(cell, horizon)),
      eventsAtStart: count((cell) => (cell.isCoarse ? Number.NaN : eventsUpTo(cell, 0))),
      ...(peers.length > 0 ? lateCounts(closingsIn(own), peers, horizon) : NO_DATES),
    };
  });
}
