import { addScaled, dot, sum, zeros } from '../numerics/vectors.js';
import type { Axis, Cell } from '../panel/profile.js';
import type { Prediction, Task } from './estimator.js';

const MOST_SWEEPS = 200;
const TOLERANCE = 1e-4;

export type Curves = Pick<Prediction, 'pre' | 'post'>;

/** A unit's two periods end to end. The target's period 1 is all zeros, so it says nothing. */
interface Row {
  count: number;
  events: Float64Array;
  exposure: Float64Array;
}

/** The target comes first. `weigh` gives a factor for each cell's events and person-time. */
function rowsOf(task: Task, weigh: (cell: Cell) => number): Row[] {
  const offset = task.pre.cuts.length;
  const row = (count: number, cells: Cell[]) => {
    const events = zeros(offset + task.post.cuts.length);
    const exposure = zeros(events.length);
    cells.forEach((cell, period) => {
      const factor = weigh(cell);
      for (let k = 0; k < cell.events.length; k++) {
        events[period * offset + k] = factor * cell.events[k];
        exposure[period * offset + k] = factor * cell.exposure[k];
      }
    });
    return { count, events, exposure };
  };
  return [row(1, [task.target]), ...task.donors.map((donor) => row(donor.count, [donor.pre, donor.post]))];
}

function total(rows: Row[], field: 'events' | 'exposure', factor: (unit: number) => number = () => 1): Float64Array {
  const result = zeros(rows[0].events.length);
  for (let u = 0; u < rows.length; u++) addScaled(result, rows[u][field], rows[u].count * factor(u));
  return result;
}

function survivalUnder(hazards: Float64Array, { times, cuts }: Axis): Float64Array {
  const survival = zeros(times.length);
  for (let i = 0, k = 0, from = 0, cumulative = 0; i < times.length; i++) {
    for (; k < cuts.length && cuts[k] <= times[i]; k++) {
      cumulative += hazards[k] * (cuts[k] - from);
      from = cuts[k];
    }
    survival[i] = Math.exp(-cumulative - (k < cuts.length ? hazards[k] * (times[i] - from) : 0));
  }
  return survival;
}

function curvesUnder(hazards: Float64Array, task: Task): Curves {
  return {
    pre: () => survivalUnder(hazards, task.pre),
    post: survivalUnder(hazards.subarray(task.pre.cuts.length), task.post),
  };
}

/** Repeats a sweep over baselines and unit effects until the target's hazards settle. */
function alternate(task: Task, sweep: () => Float64Array): Curves {
  let hazards = sweep();
  for (let i = 1, settled = false; i < MOST_SWEEPS && !settled; i++) {
    const previous = hazards;
    hazards = sweep();
    settled = hazards.every((hazard, k) => Math.abs(hazard - previous[k]) <= TOLERANCE * hazard);
  }
  return curvesUnder(hazards, task);
}

/** hazard = baseline[period, interval] × effect[unit], by Poisson maximum likelihood. */
export function proportional(task: Task): Curves {
  const rows = rowsOf(task, () => 1);
  const events = total(rows, 'events');
  const unitEvents = rows.map((row) => sum(row.events));
  // Crude period-0 rates are the answer when hazards are constant, and a good start otherwise.
  const effects = [task.target, ...task.donors.map((donor) => donor.pre)].map(crudeRate);
  return alternate(task, () => {
    const baseline = total(rows, 'exposure', (u) => effects[u]);
    for (let k = 0; k < baseline.length; k++) baseline[k] = baseline[k] > 0 ? events[k] / baseline[k] : 0;
    for (let u = 0; u < rows.length; u++) {
      const expected = dot(rows[u].exposure, baseline);
      effects[u] = expected > 0 ? unitEvents[u] / expected : 0;
    }
    for (let k = 0; k < baseline.length; k++) baseline[k] *= effects[0];
    return baseline;
  });
}

/** Half an event is added so that a cell with none still has a rate. */
function crudeRate(cell: Cell): number {
  return (sum(cell.events) + 0.5) / (sum(cell.exposure) || 1);
}

/** hazard = baseline[period, interval] + effect[unit], by least squares weighted with person-time over the crude rate. */
export function additive(task: Task): Curves {
  const rows = rowsOf(task, (cell) => 1 / crudeRate(cell));
  const events = total(rows, 'events');
  const exposure = total(rows, 'exposure');
  const unitEvents = rows.map((row) => sum(row.events));
  const unitExposure = rows.map((row) => sum(row.exposure));
  const effects = [task.target, ...task.donors.map((donor) => donor.pre)].map(crudeRate);
  return alternate(task, () => {
    const baseline = total(rows, 'exposure', (u) => effects[u]);
    for (let k = 0; k < baseline.length; k++)
      baseline[k] = exposure[k] > 0 ? (events[k] - baseline[k]) / exposure[k] : 0;
    for (let u = 0; u < rows.length; u++) {
      effects[u] = unitExposure[u] > 0 ? (unitEvents[u] - dot(rows[u].exposure, baseline)) / unitExposure[u] : 0;
    }
    for (let k = 0; k < baseline.length; k++) baseline[k] = Math.max(0, baseline[k] + effects[0]);
    return baseline;
  });
}
