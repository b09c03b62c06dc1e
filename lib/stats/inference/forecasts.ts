import { areaReaction, expectedEvents, hazardRatio } from '../curves/hazard-ratio.js';
import { trapezoid } from '../curves/step-curve.js';
import type { SyntheticFit } from '../estimators/synthetic-fit.js';
import { estimatorOf } from '../estimators/synthetic-fit.js';
import { toSurvivalCurve } from '../numerics/isotonic.js';
import { twoSidedScore } from '../numerics/normal.js';
import { combine, subtract, sum } from '../numerics/vectors.js';
import type { Comparison } from '../panel/comparison.js';
import { comparer, hasPast, hide, ownProfile, placeboDonors } from '../panel/comparison.js';
import { mixProfiles } from '../panel/mix.js';
import type { Profile } from '../panel/profile.js';
import type { Analysis } from '../panel/target.js';
import type { UnitChange } from './scatter.js';
import { amongUnits } from './scatter.js';
import type { Shocks } from './shocks.js';
import { chanceOf, logDensity, logPriorOf, meanSquare, normalise, SHOCKS } from './shocks.js';

const MOST_DONORS = 30;
/** Shared among the periods on one side of the change. */
const MOST_DONOR_FITS = 240;
/** A prediction rests on about this many of a unit's own periods, however many it has. */
const TELLING_PERIODS = 3;
/** Before its own errors are seen, the target is this likely to be no more erratic than its donors. */
const LIKE_DONORS = 0.9;
const AREA_SCATTER = { least: 0.02, usual: 0.08 };

/** How far a unit's hazard was from the prediction, on a scale near the log that also holds for few events. */
interface Miss {
  error: number;
  /** From the sampling of the unit's own patients, in the periods predicted and in those that it was predicted from. */
  variance: number;
}

/** Some of the target's periods, predicted from others, on the fit axis. */
export interface Forecast extends Miss {
  periods: number[];
  observed: Profile;
  predicted: Float64Array;
  ratio: number;
  /** The part of `variance` that is from the periods predicted. */
  ownVariance: number;
  /** What the donors' errors show beyond their sampling noise, when they are predicted in the same way. */
  shocks: Shocks;
}

export interface TimePlacebo extends Forecast {
  /** How far the error in its RMST stands out from the donors', as a z-score. NaN if that is not known. */
  areaSurprise: number;
}

/** How well the fit predicts the target where the answer is known, and each period after the change on its own. */
export interface PeriodForecasts {
  /** Each period before the change, predicted without itself. */
  before: Forecast[];
  after: Forecast[];
  /** Placebos in time: the change is moved earlier, and the periods up to the real one are predicted. */
  earlier: TimePlacebo[];
  /** How much more erratic than its donors the target has been, in one period. */
  ownShocks: Shocks;
}

/** The error in a predicted area, as far as the curve was followed, as the log hazard ratio that would give it. */
function areaMissOf(times: Float64Array, observed: Profile, predicted: Float64Array, pastEvents: number): UnitChange {
  const end = times[observed.known - 1];
  const { slope, variance } = areaReaction(
    times,
    combine([observed.survival, predicted], [0.5, 0.5]),
    observed.followed,
    end,
  );
  // The periods that it was predicted from are as noisy, event for event, as its own.
  const withPast = variance * (1 + expectedEvents(predicted, observed.followed) / pastEvents);
  return {
    change: trapezoid(times, subtract(observed.survival, predicted), end) / slope,
    variance: withPast / slope ** 2,
  };
}

function areaSurpriseOf(own: UnitChange, donors: UnitChange[]): number {
  const isKnown = ({ change, variance }: UnitChange) => Number.isFinite(change) && variance > 0;
  const known = donors.filter(isKnown);
  return isKnown(own) && known.length > 1 ? twoSidedScore(amongUnits(known, AREA_SCATTER)(own).chance) : Number.NaN;
}

function missOf({ target, frame }: Comparison, observed: Profile, predicted: Float64Array) {
  const ratio = hazardRatio(observed.survival, predicted, observed.followed);
  const ownVariance = 1 / expectedEvents(predicted, observed.followed);
  const seen = target.filter(({ patients }) => patients > 0);
  const pastEvents = sum(seen.map(({ events }) => sum(events))) + 0.5;
  const variance = ownVariance + Math.min(seen.length, TELLING_PERIODS) / pastEvents;
  return {
    ratio,
    error: 2 * (Math.sqrt(ratio) - 1),
    variance,
    ownVariance,
    area: areaMissOf(frame.after.axis.times, observed, predicted, pastEvents),
  };
}

const isTelling = ({ error, variance }: Miss) => Number.isFinite(error) && Number.isFinite(variance);

function shocksBehind(misses: Miss[]): Shocks {
  const telling = misses.filter(isTelling);
  return normalise(
    SHOCKS.map((shock) => ({ shock })),
    ({ shock }) =>
      logPriorOf(shock) + sum(telling.map(({ error, variance }) => logDensity(error ** 2, variance + shock ** 2))),
  );
}

function ownShocksBehind(forecasts: Forecast[]): Shocks {
  const telling = forecasts.filter(isTelling);
  const logLikelihood = (shock: number) =>
    sum(
      telling.map(({ error, variance, shocks, periods }) =>
        logDensity(error ** 2, variance + meanSquare(shocks) + shock ** 2 / periods.length),
      ),
    );
  return normalise(
    SHOCKS.map((shock) => ({ shock })),
    ({ shock }) => Math.log(shock === 0 ? LIKE_DONORS : (1 - LIKE_DONORS) / (SHOCKS.length - 1)) + logLikelihood(shock),
  );
}

/** How many periods earlier the change is moved: by one, by a quarter of those before it, and by half. */
export function shiftsFor(periods: number): number[] {
  return [...new Set([1, Math.round(periods / 4), Math.floor(periods / 2)])].filter(
    (shift) => shift >= 1 && shift < periods,
  );
}

/** Null in a study of two periods, which has none to spare. */
export function periodForecasts(analysis: Analysis, { tuning }: SyntheticFit): PeriodForecasts | null {
  const { panel, target } = analysis;
  if (!panel.grids.hasManyPeriods) return null;
  const compare = comparer(analysis, panel.before);
  const predict = (comparison: Comparison) => toSurvivalCurve(estimatorOf(analysis).refit(comparison, tuning).after);

  /** `turn` varies which donors are tried, where not all can be. */
  const forecast = (from: number[], periods: number[], most: number, turn = 0) => {
    const comparison = compare(from, periods);
    if (comparison.donors.length === 0 || !hasPast(comparison.frame, comparison.target)) return [];
    const { axis, mix } = comparison.frame.after;
    const observed = mixProfiles(
      periods.map((period) => ownProfile(target, period, axis)),
      mix,
    );
    const predicted = predict(comparison);
    const able = placeboDonors(comparison, MOST_DONORS);
    const donors = able.slice(0, most).map((_, j) => able[(turn * most + j) % able.length]);
    const misses = donors.map((donor) => {
      const placebo = hide(comparison, donor);
      return missOf(placebo, donor.after, predict(placebo));
    });
    return [{ misses, own: { periods, observed, predicted, ...missOf(comparison, observed, predicted) } }];
  };
  const withShocks = ({ own, misses }: ReturnType<typeof forecast>[number]) => ({
    ...own,
    shocks: shocksBehind(misses),
  });
  const proportion = (periods: number[]) => Math.ceil(MOST_DONOR_FITS / periods.length);

  const leftOut = target.before.flatMap((period, turn) =>
    forecast(
      target.before.filter((other) => other !== period),
      [period],
      proportion(target.before),
      turn,
    ),
  );
  const usual = shocksBehind(leftOut.flatMap(({ misses }) => misses));
  const before = leftOut.map(({ own }) => ({ ...own, shocks: usual }));
  const earlier = shiftsFor(target.before.length)
    .flatMap((shift) => forecast(target.before.slice(0, -shift), target.before.slice(-shift), MOST_DONORS))
    .map((each) => ({
      ...withShocks(each),
      areaSurprise: areaSurpriseOf(
        each.own.area,
        each.misses.map(({ area }) => area),
      ),
    }));
  const after = target.after
    .flatMap((period, turn) => forecast(target.before, [period], Math.max(10, proportion(target.after)), turn))
    .map(withShocks);
  // The shortest placebo repeats the last period's own forecast.
  return { before, after, earlier, ownShocks: ownShocksBehind([...before, ...earlier.slice(1)]) };
}

/** How surprising a forecast's error is, as the size of a standard normal variable that is as rare. */
export function surpriseOf({ error, variance, shocks }: Forecast): number {
  return isTelling({ error, variance }) ? twoSidedScore(chanceOf(error, { slope: 1, variance }, shocks)) : Number.NaN;
}
