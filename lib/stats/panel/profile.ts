import type { LifeTable } from '../../../schemas/life-table.js';
import type { KaplanMeier } from '../curves/kaplan-meier.js';
import { followedAt, knownUntil, varianceAt } from '../curves/kaplan-meier.js';
import { lastTime, patientCount, rowsUpTo } from '../curves/life-table.js';
import { valuesAt } from '../curves/step-curve.js';
import { countUpTo, sum, zeros } from '../numerics/vectors.js';

/** Where a period is looked at. */
export interface Axis {
  /** Curves are read at these times. */
  times: Float64Array;
  /** Hazards are taken as constant up to each of these times, from the one before. */
  cuts: Float64Array;
}

/** Events and person-time up to each of an axis's cuts, from the one before. */
export interface Rates {
  events: Float64Array;
  exposure: Float64Array;
}

/** A cell read on an axis: all that an estimator may know of it. */
export interface Profile extends Rates {
  survival: Float64Array;
  /** Greenwood's variance at each time. */
  variance: Float64Array;
  /** That variance, summed over the axis. */
  noise: number;
  /** See {@link followedAt}. */
  followed: Float64Array;
  /** How many of the axis's times the curve is known at. Its values after those are no data. */
  known: number;
  patients: number;
  lastTime: number;
}

export function countIntervals(table: LifeTable, cuts: Float64Array, into: Rates): void {
  const { entered } = table;
  const { time, events: failed, censored } = table;
  let remaining = patientCount(table) - (entered ? sum(entered) : 0);
  for (let k = 0, row = 0; k < cuts.length; k++) {
    const from = k > 0 ? cuts[k - 1] : 0;
    let events = 0;
    let exposure = 0;
    for (; row < time.length && time[row] <= cuts[k]; row++) {
      const leaving = failed[row] + censored[row] - (entered ? entered[row] : 0);
      events += failed[row];
      exposure += leaving * (time[row] - from);
      remaining -= leaving;
    }
    into.events[k] = events;
    into.exposure[k] = Math.max(0, exposure + remaining * (cuts[k] - from));
  }
}

// Every profile has its members in one order, written out. V8 reads objects of many shapes far more slowly.

/** With no curve, the profile of an empty cell, of which nothing is known. */
export function profileOf(curve: KaplanMeier | undefined, { times, cuts }: Axis): Profile {
  const events = zeros(cuts.length);
  const exposure = zeros(cuts.length);
  if (!curve) {
    const none = new Float64Array(times.length);
    const survival = none.map(() => 1);
    return { events, exposure, survival, variance: none, noise: 0, followed: none, known: 0, patients: 0, lastTime: 0 };
  }
  countIntervals(curve, cuts, { events, exposure });
  const variance = varianceAt(curve, times);
  return {
    events,
    exposure,
    survival: valuesAt(curve, times),
    variance,
    noise: sum(variance),
    followed: followedAt(curve, times),
    known: rowsUpTo(times, knownUntil(curve)),
    patients: patientCount(curve),
    lastTime: lastTime(curve),
  };
}

/** A profile with another curve and other rates. */
export function redrawn(profile: Profile, survival: Float64Array, { events, exposure }: Rates): Profile {
  const { variance, noise, followed, known, patients, lastTime: last } = profile;
  return { events, exposure, survival, variance, noise, followed, known, patients, lastTime: last };
}

/** The index of the interval between cuts that holds a time. */
export function intervalAt({ cuts }: Axis, time: number): number {
  const before = countUpTo(cuts, time);
  return before > 0 && cuts[before - 1] === time ? before - 1 : before;
}

/** The cumulative hazard at ascending times, from a constant hazard up to each cut. */
export function cumulativeHazard(hazards: Float64Array, { times, cuts }: Axis): Float64Array {
  const totals = zeros(times.length);
  for (let i = 0, k = 0, from = 0, total = 0; i < times.length; i++) {
    for (; k < cuts.length && cuts[k] <= times[i]; k++) {
      total += hazards[k] * (cuts[k] - from);
      from = cuts[k];
    }
    totals[i] = total + (k < cuts.length ? hazards[k] * (times[i] - from) : 0);
  }
  return totals;
}

/** Whether a curve stops short of its axis's end, above zero. */
export const endsEarly = ({ known, survival }: Profile) => known < survival.length;
