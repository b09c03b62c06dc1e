import type { LifeTable } from '../../../schemas/life-table.js';
import { type KaplanMeier, varianceAt } from '../curves/kaplan-meier.js';
import { patientCount } from '../curves/life-table.js';
import { valuesAt } from '../curves/step-curve.js';
import { sum } from '../numerics/vectors.js';

/** Where one period is looked at. */
export interface Axis {
  /** Curves are read at these times. */
  times: Float64Array;
  /** Hazards are taken as constant up to each of these times, from the one before. */
  cuts: Float64Array;
}

/** What an estimator may know of one unit in one period. */
export interface Cell {
  survival: Float64Array;
  /** Greenwood's variance, summed over the axis. */
  noise: number;
  /** Events and person-time up to each cut, from the one before. */
  events: Float64Array;
  exposure: Float64Array;
}

export function countIntervals(table: LifeTable, cuts: Float64Array, into: Pick<Cell, 'events' | 'exposure'>): void {
  let remaining = patientCount(table);
  for (let k = 0, row = 0; k < cuts.length; k++) {
    const from = k > 0 ? cuts[k - 1] : 0;
    let events = 0;
    let exposure = 0;
    for (; row < table.time.length && table.time[row] <= cuts[k]; row++) {
      const leaving = table.events[row] + table.censored[row];
      events += table.events[row];
      exposure += leaving * (table.time[row] - from);
      remaining -= leaving;
    }
    into.events[k] = events;
    into.exposure[k] = exposure + remaining * (cuts[k] - from);
  }
}

export function cellOf(curve: KaplanMeier, { times, cuts }: Axis): Cell {
  const cell = {
    survival: valuesAt(curve, times),
    noise: sum(varianceAt(curve, times)),
    events: new Float64Array(cuts.length),
    exposure: new Float64Array(cuts.length),
  };
  countIntervals(curve, cuts, cell);
  return cell;
}
