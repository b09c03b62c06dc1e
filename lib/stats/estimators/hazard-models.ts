import { addScaled, combine, dot, sum, total, zeros } from '../numerics/vectors.js';
import type { Comparison, Frame } from '../panel/comparison.js';
import { pastMix } from '../panel/comparison.js';
import type { Mix } from '../panel/mix.js';
import { mixedSurvival, mixRates } from '../panel/mix.js';
import type { Axis, Rates } from '../panel/profile.js';
import { cumulativeHazard } from '../panel/profile.js';
import type { Curves } from './estimator.js';

const MOST_SWEEPS = 200;
const TOLERANCE = 1e-4;

/** A unit's intervals before the change, then those after it. The target's latter are all zeros, and say nothing. */
interface Row extends Rates {
  count: number;
}

/** The units with their periods pooled on each side of the change. The target comes first. */
function pooledUnits({ target, donors }: Comparison, mix: Mix): { count: number; sides: Rates[] }[] {
  return [
    { count: 1, sides: [mixRates(target, mix.offsets)] },
    ...donors.map(({ count, before, after }) => ({ count, sides: [mixRates(before, mix.offsets), after] })),
  ];
}

/** `weigh` gives a factor for each side's events and person-time. */
function rowOf({ before, after }: Frame, count: number, sides: Rates[], weigh: (side: Rates) => number): Row {
  const offset = before.axis.cuts.length;
  const events = zeros(offset + after.axis.cuts.length);
  const exposure = zeros(events.length);
  sides.forEach((side, s) => {
    const factor = weigh(side);
    for (let k = 0; k < side.events.length; k++) {
      events[s * offset + k] = factor * side.events[k];
      exposure[s * offset + k] = factor * side.exposure[k];
    }
  });
  return { count, events, exposure };
}

function overUnits(rows: Row[], field: keyof Rates, factor: (unit: number) => number = () => 1): Float64Array {
  const result = zeros(rows[0].events.length);
  for (let u = 0; u < rows.length; u++) addScaled(result, rows[u][field], rows[u].count * factor(u));
  return result;
}

function survivalUnder(hazards: Float64Array, axis: Axis): Float64Array {
  const survival = cumulativeHazard(hazards, axis);
  for (let i = 0; i < survival.length; i++) survival[i] = Math.exp(-survival[i]);
  return survival;
}

/**
 * The target's curve before the change. Constant hazards have no steps, as at time 0 or at whole years, so they give only
 * the ratio of its cumulative hazard to the pooled donors', and the donors' own curve gives the shape.
 */
function withDonorsSteps(comparison: Comparison, hazards: Float64Array): Float64Array {
  const { axis } = comparison.frame.before;
  const mix = pastMix(comparison);
  const donors = comparison.donors.map(({ before }) => ({
    ...mixRates(before, mix.offsets),
    survival: mixedSurvival(before, mix),
  }));
  const sizes = comparison.donors.map(({ before }) => sum(before.map(({ patients }) => patients)));
  const curve = combine(
    donors.map(({ survival }) => survival),
    sizes.map((size) => size / sum(sizes)),
  );
  const exposure = total(donors.map((donor) => donor.exposure));
  const pooled = total(donors.map(({ events }) => events)).map((events, k) => events / exposure[k] || 0);
  // At time 0 both cumulative hazards are 0, so the ratio is that of the first interval.
  const later = { ...axis, times: axis.times.map((time) => Math.max(time, axis.cuts[0] ?? 0)) };
  const own = cumulativeHazard(hazards, later);
  const usual = cumulativeHazard(pooled, later);
  return curve.map((survival, i) => (usual[i] > 0 ? Math.min(1, survival) ** (own[i] / usual[i]) : survival));
}

/** Repeats a sweep over baselines and unit effects until the target's hazards settle. */
function alternate(comparison: Comparison, sweep: () => Float64Array): Curves {
  const { before, after } = comparison.frame;
  let hazards = sweep();
  for (let i = 1, settled = false; i < MOST_SWEEPS && !settled; i++) {
    const previous = hazards;
    hazards = sweep();
    settled = hazards.every((hazard, k) => Math.abs(hazard - previous[k]) <= TOLERANCE * hazard);
  }
  return {
    before: () => withDonorsSteps(comparison, hazards),
    after: survivalUnder(hazards.subarray(before.axis.cuts.length), after.axis),
  };
}

/** Half an event is added so that a cell with none still has a rate. */
function crudeRate({ events, exposure }: Rates): number {
  return (sum(events) + 0.5) / (sum(exposure) || 1);
}

export interface Proportional {
  curves: Curves;
  /** The baseline hazards up to each cut, on either side of the change. */
  before: Float64Array;
  after: Float64Array;
  /** How the periods before the change were pooled, and the target's counts in them. */
  mix: Mix;
  targetRates: Rates;
}

/** hazard = baseline[side, interval] × effect[unit], by Poisson maximum likelihood. */
export function fitProportional(comparison: Comparison): Proportional {
  const { frame } = comparison;
  const mix = pastMix(comparison);
  const units = pooledUnits(comparison, mix);
  const rows = units.map(({ count, sides }) => rowOf(frame, count, sides, () => 1));
  const events = overUnits(rows, 'events');
  const unitEvents = rows.map((row) => sum(row.events));
  // Crude rates before the change are the answer when hazards are constant, and a good start otherwise.
  const effects = units.map(({ sides }) => crudeRate(sides[0]));
  let baseline = events;
  const curves = alternate(comparison, () => {
    baseline = overUnits(rows, 'exposure', (u) => effects[u]);
    for (let k = 0; k < baseline.length; k++) baseline[k] = baseline[k] > 0 ? events[k] / baseline[k] : 0;
    for (let u = 0; u < rows.length; u++) {
      const expected = dot(rows[u].exposure, baseline);
      effects[u] = expected > 0 ? unitEvents[u] / expected : 0;
    }
    return combine([baseline], effects);
  });
  const split = frame.before.axis.cuts.length;
  return {
    curves,
    before: baseline.subarray(0, split),
    after: baseline.subarray(split),
    mix,
    targetRates: units[0].sides[0],
  };
}

/** hazard = baseline[side, interval] + effect[unit], by least squares weighted with person-time over the crude rate. */
export function additive(comparison: Comparison): Curves {
  const { frame } = comparison;
  const units = pooledUnits(comparison, pastMix(comparison));
  const rows = units.map(({ count, sides }) => rowOf(frame, count, sides, (side) => 1 / crudeRate(side)));
  const events = overUnits(rows, 'events');
  const exposure = overUnits(rows, 'exposure');
  const unitEvents = rows.map((row) => sum(row.events));
  const unitExposure = rows.map((row) => sum(row.exposure));
  const effects = units.map(({ sides }) => crudeRate(sides[0]));
  return alternate(comparison, () => {
    const baseline = overUnits(rows, 'exposure', (u) => effects[u]);
    for (let k = 0; k < baseline.length; k++)
      baseline[k] = exposure[k] > 0 ? (events[k] - baseline[k]) / exposure[k] : 0;
    for (let u = 0; u < rows.length; u++) {
      effects[u] = unitExposure[u] > 0 ? (unitEvents[u] - dot(rows[u].exposure, baseline)) / unitExposure[u] : 0;
    }
    for (let k = 0; k < baseline.length; k++) baseline[k] = Math.max(0, baseline[k] + effects[0]);
    return baseline;
  });
}
