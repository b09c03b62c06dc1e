import { countUpTo, mean, subtract, sum, zeros } from '../numerics/vectors.js';
import type { Axis, Profile, Rates } from './profile.js';

/** A cell counts as known while it has data for this proportion of the mix. */
const KNOWN_PROPORTION = 0.6;

/**
 * How a target's patients are spread over some periods at each time of an axis. Recent periods have short follow-up,
 * and so drop out. Donors are pooled in the same proportions, which keeps a trend over the years out of the comparison.
 */
export interface Mix {
  /** For each period, its share at each time. */
  proportions: Float64Array[];
  /** For each period, its proportion over all times. */
  weights: number[];
  /** For each period, the factor that turns its person-time between cuts into the mix's. */
  offsets: Float64Array[];
}

/** `followed` is for each period, as in a profile, and `trend` is each period's relative hazard. */
export function mixOf(followed: Float64Array[], trend: number[], axis: Axis): Mix {
  const proportions = followed.map(() => zeros(axis.times.length));
  const level = zeros(axis.times.length);
  for (let i = 0; i < level.length; i++) {
    let total = 0;
    for (const counts of followed) total += counts[i];
    for (let p = 0; p < proportions.length; p++) {
      proportions[p][i] = total > 0 ? followed[p][i] / total : i > 0 ? proportions[p][i - 1] : 1 / proportions.length;
      level[i] += proportions[p][i] * trend[p];
    }
  }
  const atCuts = axis.cuts.map((cut) => level[countUpTo(axis.times, cut) - 1]);
  return {
    proportions,
    weights: proportions.map(mean),
    offsets: trend.map((own) => atCuts.map((mixed) => own / mixed)),
  };
}

/** Adds one period's part of the survivors at the start of each step, and at its end. */
function addSteps(curve: Float64Array, proportion: Float64Array, from: Float64Array, to: Float64Array): void {
  for (let i = 0, last = 1; i < to.length; i++) {
    from[i] += proportion[i] * last;
    last = curve[i];
    to[i] += proportion[i] * last;
  }
}

/** Room for the work of {@link mixCurves}. */
let entering = new Float64Array(0);

/** The curve that Kaplan-Meier would tend to, were the periods' patients pooled in these shares. */
export function mixCurves(curves: Float64Array[], proportions: Float64Array[]): Float64Array {
  if (curves.length === 1) return curves[0];
  const mixed = zeros(curves[0].length);
  if (entering.length < mixed.length) entering = new Float64Array(mixed.length);
  entering.fill(0, 0, mixed.length);
  for (let p = 0; p < curves.length; p++) addSteps(curves[p], proportions[p], entering, mixed);
  for (let i = 0, survival = 1; i < mixed.length; i++) {
    survival = entering[i] > 0 ? (survival * mixed[i]) / entering[i] : 0;
    mixed[i] = survival;
  }
  return mixed;
}

export function mixRates(cells: Rates[], offsets: Float64Array[]): Rates {
  if (cells.length === 1) return cells[0];
  const events = zeros(cells[0].events.length);
  const exposure = zeros(events.length);
  for (let p = 0; p < cells.length; p++) {
    const { events: ownEvents, exposure: ownExposure } = cells[p];
    const offset = offsets[p];
    for (let k = 0; k < events.length; k++) {
      events[k] += ownEvents[k];
      exposure[k] += offset[k] * ownExposure[k];
    }
  }
  return { events, exposure };
}

/** The curve of some profiles together. */
export function mixedSurvival(profiles: Profile[], { proportions }: Mix): Float64Array {
  return mixCurves(
    profiles.map(({ survival }) => survival),
    proportions,
  );
}

/** One unit's periods as one profile. */
export function mixProfiles(profiles: Profile[], mix: Mix): Profile {
  if (profiles.length === 1) return profiles[0];
  const { length } = profiles[0].survival;
  const variance = zeros(length);
  const followed = zeros(length);
  const withData = zeros(length);
  profiles.forEach(({ variance: ownVariance, followed: ownFollowed, known }, p) => {
    const proportion = mix.proportions[p];
    for (let i = 0; i < length; i++) {
      variance[i] += proportion[i] * proportion[i] * ownVariance[i];
      followed[i] += ownFollowed[i];
      if (i < known) withData[i] += proportion[i];
    }
  });
  const { events, exposure } = mixRates(profiles, mix.offsets);
  const firstUnknown = withData.findIndex((proportion) => proportion < KNOWN_PROPORTION);
  return {
    events,
    exposure,
    survival: mixedSurvival(profiles, mix),
    variance,
    noise: sum(variance),
    followed,
    known: firstUnknown < 0 ? length : firstUnknown,
    patients: sum(profiles.map(({ patients }) => patients)),
    lastTime: Math.max(...profiles.map(({ lastTime }) => lastTime)),
  };
}

/** A curve's errors against a profile, and 0 where the profile is not known. */
export function errorsAgainst(curve: Float64Array, { survival, known }: Profile): Float64Array {
  return subtract(curve, survival).fill(0, known);
}

/** A curve with NaN where it is not known. */
export function knownPart({ survival, known }: Profile): Float64Array {
  return survival.slice().fill(Number.NaN, known);
}
