import type { LifeTable } from '../../../schemas/life-table.js';
import type { KaplanMeier } from '../curves/kaplan-meier.js';
import { patientCount, rowsUpTo } from '../curves/life-table.js';
import type { Random } from '../numerics/random.js';
import { sortedUnion, sum } from '../numerics/vectors.js';
import type { Profile } from './profile.js';
import { type Axis, countIntervals, intervalAt } from './profile.js';

/** Above this many patients a cell is redrawn interval by interval, so the cost stops growing with its size. */
const LARGE_CELL = 500;
const LEAST_EVENTS = 0.75;

/** A cell cut down to the intervals between an axis's times that hold an event. */
interface Decrements {
  /** The end of each interval. */
  time: Float64Array;
  events: Float64Array;
  /** The fall in log survival. */
  hazard: Float64Array;
  /** Greenwood's standard error of that fall, relative to it. NaN where it is drawn together with the one before. */
  spread: Float64Array;
}

/** All that is needed to redraw a cell. */
export type Source = ({ by: 'patient' } & LifeTable) | ({ by: 'interval' } & Decrements);

/** Redraws a cell. It hands back the same arrays each time, overwritten. */
export type Resampler = (random: Random) => Profile;

function decrementsOf(curve: KaplanMeier, axis: Axis): Decrement[] {
  const intervals = [];
  let row = 0;
  for (const time of sortedUnion([axis.times, axis.cuts])) {
    const survival = row > 0 ? curve.survival[row - 1] : 1;
    const greenwood = row > 0 ? curve.greenwood[row - 1] : 0;
    let events = 0;
    for (const end = rowsUpTo(curve.time, time); row < end; row++) events += curve.events[row];
    if (events === 0) continue;
    const hazard = Math.log(survival / curve.survival[row - 1]);
    intervals.push({ time, events, hazard, spread: Math.sqrt(curve.greenwood[row - 1] - greenwood) / hazard });
  }
  return intervals;
}

type Decrement = Record<keyof Decrements, number>;

/** Draws runs of intervals together. `goesOn` says whether the run that starts at `from` takes in the one at `to`. */
function join(intervals: Decrement[], goesOn: (from: number, to: number) => boolean): void {
  for (let from = 0, to = 1; from < intervals.length; to++) {
    if (Number.isFinite(intervals[to]?.hazard) && goesOn(from, to)) continue;
    const joined = intervals.slice(from, to);
    const variance = sum(joined.map(({ hazard, spread }) => (hazard * spread) ** 2));
    for (const interval of joined) interval.spread = Number.NaN;
    joined[0].spread = Math.sqrt(variance) / sum(joined.map(({ hazard }) => hazard)) || 0;
    from = to;
  }
}

export function sourceOf(curve: KaplanMeier | undefined, axis: Axis, isOneOfMany = false): Source {
  // A life table does not say which weight or entry went with which exit, so only a plain one gives its patients back.
  if (curve && !isOneOfMany && !curve.squares && !curve.entered && patientCount(curve) <= LARGE_CELL) {
    return { by: 'patient', time: curve.time, events: curve.events, censored: curve.censored };
  }
  const intervals = curve ? decrementsOf(curve, axis) : [];
  const cuts = isOneOfMany ? intervals.map(({ time }) => intervalAt(axis, time)) : [];
  // Among many cells, the detail between two cuts averages out.
  if (isOneOfMany) join(intervals, (from, to) => cuts[to] === cuts[from]);
  // A small part of an event, as weights and coarse counts have, is too skewed for the gamma's approximation.
  else if (curve?.squares)
    join(intervals, (from, to) => sum(intervals.slice(from, to).map(({ events }) => events)) < LEAST_EVENTS);
  const column = (name: keyof Decrements) => Float64Array.from(intervals, (interval) => interval[name]);
  return {
    by: 'interval',
    time: column('time'),
    events: column('events'),
    hazard: column('hazard'),
    spread: column('spread'),
  };
}

/** Gives a function that reads a curve, known after each row of `time`, at the axis's times. */
function reader(time: Float64Array, axis: Axis): (steps: Float64Array, into: Float64Array) => void {
  const rows = Int32Array.from(axis.times, (at) => rowsUpTo(time, at));
  return (steps, into) => {
    for (let i = 0; i < rows.length; i++) into[i] = rows[i] === 0 ? 1 : steps[rows[i] - 1];
  };
}

/** Survival after each row, from the rows' event counts followed by their censoring counts. */
function productLimit(counts: Float64Array, patients: number, steps: Float64Array): void {
  const rows = steps.length;
  let atRisk = patients;
  let survival = 1;
  for (let i = 0; i < rows; i++) {
    if (atRisk > 0) survival *= 1 - counts[i] / atRisk;
    steps[i] = survival;
    atRisk -= counts[i] + counts[rows + i];
  }
}

/** The ordinary bootstrap: as many patients as there were, drawn with replacement. */
function patientResampler(table: LifeTable, axis: Axis, drawn: Profile): Resampler {
  const rows = table.time.length;
  const counts = new Float64Array(2 * rows);
  const resampled = { time: table.time, events: counts.subarray(0, rows), censored: counts.subarray(rows) };
  const patients = new Int32Array(patientCount(table));
  let filled = 0;
  [...table.events, ...table.censored].forEach((count, slot) => {
    patients.fill(slot, filled, filled + count);
    filled += count;
  });
  const steps = new Float64Array(rows);
  const read = reader(table.time, axis);
  return (random) => {
    random.tally(patients, counts.fill(0));
    productLimit(counts, patients.length, steps);
    read(steps, drawn.survival);
    if (axis.cuts.length > 0) countIntervals(resampled, axis.cuts, drawn);
    return drawn;
  };
}

/**
 * The multiplier bootstrap: the increments of the cumulative hazard are uncorrelated, so each is scaled by its own
 * gamma variable with mean 1 and Greenwood's variance (drawn as Wilson and Hilferty's cube of a normal).
 */
function intervalResampler({ time, events, hazard, spread }: Decrements, axis: Axis, drawn: Profile): Resampler {
  const cut = Int32Array.from(time, (end) => intervalAt(axis, end));
  const steps = new Float64Array(time.length);
  const read = reader(time, axis);
  return (random) => {
    drawn.events.fill(0);
    for (let i = 0, cumulative = 0, factor = 1; i < time.length; i++) {
      if (!Number.isNaN(spread[i])) {
        const third = spread[i] / 3;
        const root = Math.max(0, 1 - third * third + third * random.normal());
        factor = root * root * root;
      }
      cumulative += factor * hazard[i];
      steps[i] = Math.exp(-cumulative);
      if (cut[i] < axis.cuts.length) drawn.events[cut[i]] += factor * events[i];
    }
    read(steps, drawn.survival);
    return drawn;
  };
}

/** With no cuts on the axis, only survival is redrawn. */
export function resampler(source: Source, axis: Axis, profile: Profile): Resampler {
  const drawn = {
    ...profile,
    survival: profile.survival.slice(),
    events: profile.events.slice(),
    exposure: profile.exposure.slice(),
  };
  return source.by === 'patient' ? patientResampler(source, axis, drawn) : intervalResampler(source, axis, drawn);
}
