import { addScaled, clamp, combine, dot, interpolate, sum, total, zeros } from '../numerics/vectors.js';
import type { Comparison, Frame } from '../panel/comparison.js';
import type { Rates } from '../panel/profile.js';
import type { Proportional } from './hazard-models.js';

/** More periods than this are merged with their neighbours. */
const MOST_SPANS = 20;
/** In the donors' mean, no cell counts as more precise than this variance allows. */
const LEAST_VARIANCE = 0.01;
/** The target's own shape of hazard gets half of the say once it rests on this many events. */
const SHAPE_EVENTS = 50;

/** Periods that have one level together, each with its proportion. */
export type Span = { period: number; proportion: number }[];

/** A unit's log of observed over expected events in each span, less the donors' mean. */
export interface UnitLevels {
  count: number;
  level: Float64Array;
  /** Its sampling variance: infinite where the unit has no patients. */
  variance: Float64Array;
}

export interface Levels {
  /** Those before the change, and last the one after it. The target has no level in the last. */
  spans: Span[];
  target: UnitLevels;
  donors: UnitLevels[];
  /** The target's curve after the change, were this its level there. */
  curveAt(level: number): Float64Array;
}

function spansOf({ before, after }: Frame): { spans: Span[]; spanOf: number[] } {
  const size = Math.ceil(before.periods.length / MOST_SPANS);
  // Counted back from the change, so that it is the oldest span that is short.
  const spanOf = before.periods.map(
    (_, p, { length }) => Math.ceil(length / size) - 1 - Math.floor((length - 1 - p) / size),
  );
  const spans = [...new Set(spanOf)].map((span) => {
    const periods = before.periods.filter((_, p) => spanOf[p] === span);
    return periods.map((period) => ({ period, proportion: 1 / periods.length }));
  });
  return {
    spans: [...spans, after.periods.map((period, p) => ({ period, proportion: after.mix.weights[p] }))],
    spanOf,
  };
}

/** A log ratio of counts is biased where few are expected, so each is taken about the unit's own mean, and corrected. */
function logRatios(count: number, observed: Float64Array, expected: Float64Array): UnitLevels {
  const overall = (sum(observed) + 0.5) / (sum(expected) || 1);
  const level = zeros(observed.length);
  const variance = zeros(observed.length);
  for (let s = 0; s < level.length; s++) {
    const mean = overall * expected[s];
    const padded = mean + 0.5;
    const deviation = Math.log((observed[s] + 0.5) / padded) + mean / (2 * padded * padded);
    level[s] = mean > 0 ? Math.log(overall) + (deviation * padded) / mean : 0;
    variance[s] = 1 / mean;
  }
  return { count, level, variance };
}

/** The donors' mean in each span, allowing for which donors have patients there. */
function spanMeans(donors: UnitLevels[]): Float64Array {
  const weights = donors.map(({ count, variance }) => variance.map((each) => count / (each + LEAST_VARIANCE)));
  const mass = total(weights);
  let means = zeros(mass.length);
  for (let sweep = 0; sweep < 3; sweep++) {
    const own = donors.map(
      ({ level }, j) => (dot(level, weights[j]) - dot(means, weights[j])) / (sum(weights[j]) || 1),
    );
    const say = donors.map(({ count }, j) => count / (count / sum(weights[j]) + 4 * LEAST_VARIANCE));
    const centre = sum(own.map((value, j) => value * say[j])) / (sum(say) || 1);
    means = zeros(mass.length);
    donors.forEach(({ level }, j) => {
      for (let s = 0; s < means.length; s++)
        means[s] += (weights[j][s] * (level[s] - own[j] + centre)) / (mass[s] || 1);
    });
  }
  return means;
}

/**
 * The cumulative hazard at level 0, from the donors' mean curve, so that it has their steps. A mean over unlike units
 * falls ever more slowly, and that is undone as for a gamma frailty.
 */
function cumulativeBaseline({ donors }: Comparison, baseline: Float64Array): Float64Array {
  const ratios = donors.map(({ after }) => sum(after.events) / (dot(after.exposure, baseline) || 1));
  const sizes = donors.map(({ count, after }) => count * after.patients);
  const patients = sum(sizes);
  const proportions = Float64Array.from(sizes, (size) => size / patients);
  const centre = dot(proportions, Float64Array.from(ratios)) || 1;
  const frailty = Math.max(
    1e-6,
    dot(
      proportions,
      Float64Array.from(ratios, (ratio) => (ratio / centre - 1) ** 2),
    ),
  );
  const curve = combine(
    donors.map((donor) => donor.after.survival),
    proportions,
  );
  return curve.map((survival) => (Math.min(1, survival) ** -frailty - 1) / frailty / centre);
}

/** How the target's cumulative hazard has differed in shape from the donors', at each time after the change. */
function ownShape({ frame }: Comparison, { before, targetRates }: Proportional): Float64Array {
  const { cuts } = frame.before.axis;
  const expected = before.map((hazard, k) => hazard * targetRates.exposure[k]);
  const overall = sum(targetRates.events) / sum(expected);
  let usual = 0;
  let own = 0;
  let events = 0;
  const ratios = cuts.map((cut, k) => {
    const rise = before[k] * (cut - (k > 0 ? cuts[k - 1] : 0));
    usual += rise;
    own += (rise * (targetRates.events[k] + 1)) / (overall * expected[k] + 1);
    events += overall * expected[k];
    return 1 + (((own / usual - 1) * events) / (events + SHAPE_EVENTS) || 0);
  });
  return interpolate(cuts, ratios, frame.after.axis.times);
}

/** Reduces each unit to one number a period, on which its drift can be seen. */
export function levelsOf(comparison: Comparison, fit: Proportional): Levels {
  const { frame } = comparison;
  const { spans, spanOf } = spansOf(frame);
  const baselines = fit.mix.offsets.map((offsets) => fit.before.map((hazard, k) => hazard * offsets[k]));
  const levels = (count: number, before: Rates[], after?: Rates) => {
    const observed = zeros(spans.length);
    const expected = zeros(spans.length);
    before.forEach(({ events, exposure }, p) => {
      observed[spanOf[p]] += sum(events);
      expected[spanOf[p]] += dot(exposure, baselines[p]);
    });
    observed[spans.length - 1] = after ? sum(after.events) : 0;
    expected[spans.length - 1] = after ? dot(after.exposure, fit.after) : 0;
    return logRatios(count, observed, expected);
  };
  const donors = comparison.donors.map((donor) => levels(donor.count, donor.before, donor.after));
  const target = levels(1, comparison.target);
  const means = spanMeans(donors);
  for (const unit of [target, ...donors]) addScaled(unit.level, means, -1);

  const cumulative = cumulativeBaseline(comparison, fit.after);
  if (frame.sharesClock) {
    const shape = ownShape(comparison, fit);
    for (let i = 0; i < shape.length; i++) cumulative[i] *= shape[i];
  }
  const curveAt = (level: number) => {
    const ratio = Math.exp(clamp(level + means[spans.length - 1], -50, 50));
    return cumulative.map((hazard) => Math.exp(-ratio * hazard));
  };
  return { spans, target, donors, curveAt };
}
