import { abridge } from '../../basics/text.js';
import type { SyntheticFit } from '../estimators/synthetic-fit.js';
import { gapBefore } from '../inference/placebos.js';
import { largestAbsolute, rootMeanSquare, subtract, sum } from '../numerics/vectors.js';
import { comparisonOf, pastMix } from '../panel/comparison.js';
import { mixProfiles } from '../panel/mix.js';
import type { Profile } from '../panel/profile.js';
import type { Analysis } from '../panel/target.js';
import type { Reading } from './diagnostics.js';
import { eventsReading } from './diagnostics.js';
import type { Summary } from './summary.js';

/** A misfit under one point of survival does not matter, however precise the curves are. */
const HARMLESS_GAP = 0.01;

/** Whether a donor's curve after the change stops short of the horizon, above zero. */
export const endsEarly = ({ known, survival }: Profile) => known < survival.length;

export function* donorReadings(analysis: Analysis, fit: SyntheticFit, summary: Summary): Generator<Reading> {
  const { grids, donors: names } = analysis.panel;
  const { weights } = fit;
  const comparison = comparisonOf(analysis);
  const { donors } = comparison;
  const mix = pastMix(comparison);
  const target = mixProfiles(comparison.target, mix);
  const pasts = donors.map((donor) => mixProfiles(donor.before, mix));
  const inNoise = (gap: Float64Array, noise: number) =>
    rootMeanSquare(gap) / Math.sqrt(noise / gap.length + HARMLESS_GAP ** 2);
  yield {
    check: 'pre_fit',
    threshold: 'preFit',
    value: inNoise(
      gapBefore(comparison, fit.before),
      target.noise + sum(pasts.map(({ noise }, j) => weights[j] ** 2 * noise)),
    ),
    meaning: 'The period-0 gap between the target and its synthetic curve, in units of sampling noise.',
    remedy: 'Add donors that resemble the target, raise the rank, or try method: stacked.',
  };
  const outside = target.survival.map((value, i) => {
    const values = pasts.map(({ survival }) => survival[i]);
    return Math.max(0, value - Math.max(...values), Math.min(...values) - value);
  });
  yield {
    check: 'outside_donors',
    threshold: 'outsideDonors',
    value: inNoise(outside, target.noise),
    meaning: "How far the target's period-0 curve lies outside every donor's, in units of sampling noise.",
    remedy: 'The result is an extrapolation. Add donors on that side of the target.',
  };
  const sizes = weights.map(Math.abs);
  yield {
    check: 'extreme_weights',
    threshold: 'weights',
    value: sum(sizes),
    meaning: 'The sum of the absolute weights. A plain average of donors has 1.',
    remedy: 'Large weights of both signs amplify noise. Lower the rank, or use method: simplex.',
  };
  const short = donors.filter((donor) => endsEarly(donor.after));
  const lost = donors.map((donor, j) =>
    short.includes(donor)
      ? sizes[j] * (1 - Math.min(donor.after.lastTime, grids.mesh.times[donor.after.known]) / grids.horizon)
      : 0,
  );
  const flat =
    short.length > 0
      ? ` Carried flat past their last follow-up: ${abridge(short.map(({ index }) => names[index]))}.`
      : '';
  yield {
    check: 'donor_follow_up',
    threshold: 'followUp',
    value: 1 - sum(lost) / sum(sizes),
    meaning: `The share of the horizon over which the donors were followed, by weight.${flat}`,
    remedy: 'A curve carried flat overstates survival. Set an earlier grid.horizon.',
  };
  yield {
    check: 'isotonic_correction',
    threshold: 'isotonic',
    value: largestAbsolute(subtract(summary.raw, summary.survival)),
    meaning: 'The largest change needed to make the weighted sum a survival curve.',
    remedy: 'Lower the rank, or use method: simplex or stacked.',
  };
  const { past, observed } = analysis.target;
  const events = [past, observed].flatMap((curve) => (curve ? sum(curve.events) : []));
  yield eventsReading(
    [...events, sum(donors.map((donor) => sum(donor.after.events)))],
    "the target's period 0, its observed arm, or all donors' period 1",
  );
}
