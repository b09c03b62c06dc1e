import type { LifeTable } from '../../../schemas/life-table.js';
import type { KaplanMeier } from '../curves/kaplan-meier.js';
import { patientCount, rowsUpTo, TIE_TOLERANCE } from '../curves/life-table.js';
import type { Random } from '../numerics/random.js';
import { sortedUnion, sum, zeros } from '../numerics/vectors.js';
import type { Profile } from './profile.js';
import { type Axis, countIntervals, intervalAt, redrawn } from './profile.js';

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

function decrementsOf(curve: KaplanMeier, { times, cuts }: Axis): Decrements {
  const ends = sortedUnion([times, cuts]);
  const [time, events, hazard, spread] = Array.from({ length: 4 }, () => zeros(ends.length));
  let count = 0;
  for (let k = 0, row = 0; k < ends.length; k++) {
    const survival = row > 0 ? curve.survival[row - 1] : 1;
    const greenwood = row > 0 ? curve.greenwood[row - 1] : 0;
    events[count] = 0;
    for (const end = rowsUpTo(curve.time, ends[k]); row < end; row++) events[count] += curve.events[row];
    if (events[count] === 0) continue;
    time[count] = ends[k];
    hazard[count] = Math.log(survival / curve.survival[row - 1]);
    spread[count] = Math.sqrt(curve.greenwood[row - 1] - greenwood) / hazard[count];
    count++;
  }
  const filled = (column: Float64Array) => column.subarray(0, count);
  return { time: filled(time), events: filled(events), hazard: filled(hazard), spread: filled(spread) };
}

/** Draws runs of intervals together. `goesOn` says whether the run that starts at `from` takes in the one at `to`. */
function join({ hazard, spread }: Decrements, goesOn: (from: number, to: number) => boolean): void {
  for (let from = 0, to = 1; from < hazard.length; to++) {
    if (to < hazard.length && Number.isFinite(hazard[to]) && goesOn(from, to)) continue;
    let variance = 0;
    let fall = 0;
    for (let i = from; i < to; i++) {
      variance += (hazard[i] * spread[i]) ** 2;
      fall += hazard[i];
      spread[i] = Number.NaN;
    }
    spread[from] = Math.sqrt(variance) / fall || 0;
    from = to;
  }
}

const NONE = new Float64Array(0);

export function sourceOf(curve: KaplanMeier | undefined, axis: Axis, isOneOfMany = false): Source {
  if (!curve) return { by: 'interval', time: NONE, events: NONE, hazard: NONE, spread: NONE };
  // A life table does not say which weight or entry went with which exit, so only a plain one gives its patients back.
  if (!isOneOfMany && !curve.squares && !curve.entered && patientCount(curve) <= LARGE_CELL) {
    return { by: 'patient', time: curve.time, events: curve.events, censored: curve.censored };
  }
  const decrements = decrementsOf(curve, axis);
  const { time, events, hazard, spread } = decrements;
  // Among many cells, the detail between two cuts averages out.
  if (isOneOfMany) join(decrements, (from, to) => intervalAt(axis, time[to]) === intervalAt(axis, time[from]));
  // A small part of an event, as weights and coarse counts have, is too skewed for the gamma's approximation.
  else if (curve.squares) join(decrements, (from, to) => sum(events.subarray(from, to)) < LEAST_EVENTS);
  return { by: 'interval', time, events, hazard, spread };
}

/** For each of an axis's times, how many rows of `time` lie at or before it. */
function rowsAt(time: Float64Array, { times }: Axis): Int32Array {
  const rows = new Int32Array(times.length);
  for (let i = 0, row = 0; i < rows.length; i++) {
    const limit = times[i] * (1 + TIE_TOLERANCE);
    while (row < time.length && time[row] <= limit) row++;
    rows[i] = row;
  }
  return rows;
}

/** Reads a curve that is known after each row at an axis's times. */
function read(steps: Float64Array, rows: Int32Array, into: Float64Array): void {
  for (let i = 0; i < rows.length; i++) into[i] = rows[i] === 0 ? 1 : steps[rows[i] - 1];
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
  const counts = zeros(2 * rows);
  const resampled = { time: table.time, events: counts.subarray(0, rows), censored: counts.subarray(rows) };
  const patients = new Int32Array(patientCount(table));
  for (let slot = 0, filled = 0; slot < 2 * rows; slot++) {
    const count = slot < rows ? table.events[slot] : table.censored[slot - rows];
    for (const end = filled + count; filled < end; filled++) patients[filled] = slot;
  }
  const steps = zeros(rows);
  const onAxis = rowsAt(table.time, axis);
  return (random) => {
    random.tally(patients, counts.fill(0));
    productLimit(counts, patients.length, steps);
    read(steps, onAxis, drawn.survival);
    if (axis.cuts.length > 0) countIntervals(resampled, axis.cuts, drawn);
    return drawn;
  };
}

/** Room for the work of one redraw. All cells share it, so that it stays in the processor's cache. */
const room = { normals: new Float64Array(0), factors: new Float64Array(0) };

/**
 * The multiplier bootstrap: the increments of the cumulative hazard are uncorrelated, so each is scaled by its own
 * gamma variable with mean 1 and Greenwood's variance (drawn as Wilson and Hilferty's cube of a normal).
 */
function drawFactors(normals: Float64Array, spread: Float64Array, factors: Float64Array): void {
  for (let i = 0, next = 0, factor = 1; i < spread.length; i++) {
    if (!Number.isNaN(spread[i])) {
      const third = spread[i] / 3;
      const root = Math.max(0, 1 - third * third + third * normals[next++]);
      factor = root * root * root;
    }
    factors[i] = factor;
  }
}

/** Turns each interval's factor into survival after it. */
function toSteps(factors: Float64Array, hazard: Float64Array): void {
  for (let i = 0, cumulative = 0; i < hazard.length; i++) {
    cumulative += factors[i] * hazard[i];
    factors[i] = Math.exp(-cumulative);
  }
}

function countEvents(factors: Float64Array, events: Float64Array, cut: Float64Array, into: Float64Array): void {
  for (let k = 0; k < into.length; k++) into[k] = 0;
  for (let i = 0; i < cut.length; i++) if (cut[i] < into.length) into[cut[i]] += factors[i] * events[i];
}

function intervalResampler({ time, events, hazard, spread }: Decrements, axis: Axis, drawn: Profile): Resampler {
  const cut = axis.cuts.length > 0 ? time.map((end) => intervalAt(axis, end)) : null;
  const onAxis = rowsAt(time, axis);
  let draws = 0;
  for (let i = 0; i < spread.length; i++) if (!Number.isNaN(spread[i])) draws++;
  if (room.factors.length < time.length) {
    room.normals = new Float64Array(2 * time.length);
    room.factors = new Float64Array(2 * time.length);
  }
  return (random) => {
    const { normals, factors } = room;
    random.normals(normals, draws);
    drawFactors(normals, spread, factors);
    if (cut) countEvents(factors, events, cut, drawn.events);
    toSteps(factors, hazard);
    read(factors, onAxis, drawn.survival);
    return drawn;
  };
}

/** With no cuts on the axis, only survival is redrawn. */
export function resampler(source: Source, axis: Axis, profile: Profile): Resampler {
  const rates = axis.cuts.length > 0 ? { events: profile.events.slice(), exposure: profile.exposure.slice() } : profile;
  const drawn = redrawn(profile, zeros(profile.survival.length), rates);
  return source.by === 'patient' ? patientResampler(source, axis, drawn) : intervalResampler(source, axis, drawn);
}
