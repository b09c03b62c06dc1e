import { combine, dot, sum, total } from '../numerics/vectors.js';
import type { Rates } from './profile.js';

/** A guess at a ratio of hazards counts as this many events, so that a cell with none still gets one. */
const PRIOR_EVENTS = 2;
const SWEEPS = 12;
/** In a unit's level for a period, each period further away counts this much less. */
const NEARNESS = 0.5;

/** hazard = baseline[period, interval] × level[unit, period], fitted to all donors. */
export interface Baseline {
  /** Each period's hazard relative to that of all periods. */
  trend: number[];
  /** A unit's hazard up to each cut. Units and periods are numbered as in the table that was fitted. */
  hazards(unit: number, period: number): Float64Array;
}

const shrunkRatio = (observed: number, expected: number) => (observed + PRIOR_EVENTS) / (expected + PRIOR_EVENTS);

/** `cells` has a row for each unit, and in it a column for each period. */
export function fitBaseline(cells: Rates[][]): Baseline {
  const periods = Array.from(cells[0].keys());
  const events = periods.map((p) => total(cells.map((row) => row[p].events)));
  const allEvents = total(events);
  let levels = cells.map(() => 1);
  let trend = periods.map(() => 1);
  let baselines = events;
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    const exposure = periods.map((p) =>
      combine(
        cells.map((row) => row[p].exposure),
        levels,
      ),
    );
    const shape = combine(exposure, trend).map((time, k) => (time > 0 ? allEvents[k] / time : 0));
    trend = periods.map((p) => shrunkRatio(sum(events[p]), dot(exposure[p], shape)));
    // Where a period has few patients or none left, it takes its shape from the other periods.
    baselines = periods.map((p) =>
      shape.map((hazard, k) => trend[p] * hazard * shrunkRatio(events[p][k], trend[p] * hazard * exposure[p][k])),
    );
    levels = cells.map((row) =>
      shrunkRatio(
        sum(row.map((cell) => sum(cell.events))),
        sum(row.map((cell, p) => dot(cell.exposure, baselines[p]))),
      ),
    );
  }
  return {
    trend,
    hazards(unit, period) {
      const near = (count: (cell: Rates, p: number) => number) =>
        sum(cells[unit].map((cell, p) => NEARNESS ** Math.abs(p - period) * count(cell, p)));
      const expected = levels[unit] * near((cell, p) => dot(cell.exposure, baselines[p]));
      const level =
        levels[unit] *
        shrunkRatio(
          near((cell) => sum(cell.events)),
          expected,
        );
      return baselines[period].map((hazard) => hazard * level);
    },
  };
}
