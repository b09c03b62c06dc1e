import { abridge } from '../../basics/text.js';
import { lastTime } from '../curves/life-table.js';
import type { SyntheticFit } from '../estimators/synthetic-fit.js';
import { estimatorOf } from '../estimators/synthetic-fit.js';
import type { Calibration } from '../inference/calibration.js';
import { gapBefore } from '../inference/placebos.js';
import { rootMeanSquare, sum } from '../numerics/vectors.js';
import type { Comparison } from '../panel/comparison.js';
import { comparisonOf, pastMix } from '../panel/comparison.js';
import { mixProfiles } from '../panel/mix.js';
import type { Profile } from '../panel/profile.js';
import type { Analysis } from '../panel/target.js';
import type { Reading } from './diagnostics.js';
import { eventsReading } from './diagnostics.js';

/** A misfit under one point of survival does not matter, however precise the curves are. */
const HARMLESS_GAP = 0.01;
/** Where events are rare, it must also be under this proportion of the risk. */
const HARMLESS_PROPORTION = 0.04;
/** What a curve this low does later hardly matters. */
const NEARLY_OVER = 0.05;

/** Whether a curve stops short of its axis's end, above zero. */
export const endsEarly = ({ known, survival }: Profile) => known < survival.length;

function* matchReadings(comparison: Comparison, { weights, before }: SyntheticFit): Generator<Reading> {
  const mix = pastMix(comparison);
  const target = mixProfiles(comparison.target, mix);
  const donors = comparison.donors.map((donor) => mixProfiles(donor.before, mix));
  const gap = gapBefore(comparison, before);
  const noiseOf = ({ variance }: Profile) => sum(variance.subarray(0, gap.length));
  const harmless = Math.min(HARMLESS_GAP, HARMLESS_PROPORTION * (1 - Math.min(...target.survival, ...before)));
  const inNoise = (gaps: Float64Array, noise: number) =>
    rootMeanSquare(gaps) / (Math.sqrt(noise / gaps.length + harmless ** 2) || 1);
  yield {
    check: 'pre_fit',
    threshold: 'preFit',
    value: inNoise(gap, noiseOf(target) + sum(donors.map((donor, j) => weights[j] ** 2 * noiseOf(donor)))),
    meaning: 'The gap between the target and its synthetic curve before the change, in units of sampling noise.',
    remedy: 'Add donors that resemble the target, raise the rank, or try method: stacked.',
  };
  const outside = gap.map((_, i) => {
    const values = donors.map(({ survival }) => survival[i]);
    return Math.max(0, target.survival[i] - Math.max(...values), Math.min(...values) - target.survival[i]);
  });
  yield {
    check: 'outside_donors',
    threshold: 'outsideDonors',
    value: inNoise(outside, noiseOf(target)),
    meaning: "How far the target's curve before the change lies outside every donor's, in units of sampling noise.",
    remedy: 'The result is an extrapolation. Add donors on that side of the target.',
  };
}

function* followUpReadings(
  { panel, target: { past } }: Analysis,
  { donors }: Comparison,
  sizes: Float64Array,
): Generator<Reading> {
  const { horizon, mesh, fit } = panel.grids;
  const short = donors.filter((donor) => endsEarly(donor.after));
  const lost = donors.map(({ after }, j) =>
    endsEarly(after) ? sizes[j] * (1 - Math.min(after.lastTime, mesh.times[after.known]) / horizon) : 0,
  );
  const names =
    short.length > 0 ? ` It ends early for: ${abridge(short.map(({ index }) => panel.donors[index]))}.` : '';
  yield {
    check: 'donor_follow_up',
    threshold: 'followUp',
    value: 1 - sum(lost) / sum(sizes),
    meaning: `The proportion of the horizon over which the donors were followed, by weight.${names}`,
    remedy: "Past its follow-up, a donor's curve is modelled from the others. Set an earlier grid.horizon.",
  };
  const needed = Math.min(horizon, fit.times[fit.times.length - 1]);
  const isCut = past !== null && Number(past.survival.at(-1)) > NEARLY_OVER && lastTime(past) < needed;
  yield {
    check: 'target_follow_up',
    threshold: 'followUp',
    value: isCut ? lastTime(past) / needed : 1,
    meaning:
      'The proportion of the horizon over which the target was followed before the change. It is matched only that far.',
    remedy:
      'Beyond that, nothing shows that the donors resemble it. Get longer follow-up, or set an earlier grid.horizon.',
  };
}

/** The events of the target before the change, of its treated patients, and of all donors after the change. */
export function eventCounts(analysis: Analysis, { donors } = comparisonOf(analysis)): number[] {
  const { past, observed } = analysis.target;
  const own = [past, observed].flatMap((curve) => (curve ? sum((curve.unweighted ?? curve).events) : []));
  return [...own, Math.round(sum(donors.map((donor) => sum(donor.after.events))))];
}

export function* donorReadings(
  analysis: Analysis,
  fit: SyntheticFit,
  calibration: Calibration | null,
): Generator<Reading> {
  const comparison = comparisonOf(analysis);
  if (estimatorOf(analysis).matchesPast) yield* matchReadings(comparison, fit);
  const sizes = fit.weights.map(Math.abs);
  yield {
    check: 'extreme_weights',
    threshold: 'weights',
    value: sum(sizes),
    meaning: 'The sum of the absolute weights. A plain average of donors has 1.',
    remedy: 'Large weights of both signs amplify noise. Lower the rank, or use method: simplex.',
  };
  yield* followUpReadings(analysis, comparison, sizes);
  yield {
    check: 'isotonic_correction',
    threshold: 'isotonic',
    value: fit.correction,
    meaning: 'The largest change needed to make the estimate a survival curve.',
    remedy: 'Lower the rank, or use method: simplex or stacked.',
  };
  if (calibration) {
    yield {
      check: 'placebo_evidence',
      threshold: 'placeboEvidence',
      value: calibration.donors,
      meaning: 'The donors with enough events for their placebo errors to calibrate the intervals.',
      remedy:
        'With none, the intervals allow for any plausible shock, and are very wide. Pool small units, or set a later grid.horizon.',
    };
  }
  yield eventsReading(
    eventCounts(analysis, comparison),
    'the target before the change, its treated patients, or all donors after the change',
  );
}
