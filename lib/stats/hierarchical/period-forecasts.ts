import { areaReaction, expectedEvents, hazardRatio } from '../curves/hazard-ratio.js';
import { trapezoid } from '../curves/step-curve.js';
import type { Forecast, PeriodForecasts, TimePlacebo } from '../inference/forecasts.js';
import { shiftsFor } from '../inference/forecasts.js';
import type { Shocks } from '../inference/shocks.js';
import { chanceOf } from '../inference/shocks.js';
import { twoSidedScore } from '../numerics/normal.js';
import { Random } from '../numerics/random.js';
import { combine, mean, quantile, subtract, sum } from '../numerics/vectors.js';
import { comparisonOf, ownProfile } from '../panel/comparison.js';
import { mixCurves, mixOf, mixProfiles } from '../panel/mix.js';
import type { Analysis } from '../panel/target.js';
import type { HierarchicalFit, Part } from './fit.js';
import { curveUnder, priorOf } from './fit.js';
import { modelOf } from './model.js';
import type { Conditional, Posterior, Sampling, Wanted } from './posterior.js';
import { momentsOf, samplePosterior } from './posterior.js';
import { baselineOf, seriesOf } from './scores.js';

// Each period of a calendar, and the placebos in time, from the posterior.

const PLACEBO_SAMPLING: Sampling = { steps: 250, kept: 200, pairs: 0 };
const SHAPE_PLACEBO_SAMPLING: Sampling = { steps: 60, kept: 48, pairs: 0 };
/** A posterior's tails are kept as a mixture of this many normal distributions. */
const MIXED = 20;

/** A mixture about its mean, as the standard deviations of its states. */
function asShocks(states: Conditional[], { variance: whole }: Conditional): Shocks {
  const variances = Float64Array.from(states, ({ variance }) => variance).sort();
  const chosen = Array.from({ length: MIXED }, (_, k) => quantile(variances, (k + 0.5) / MIXED));
  const between = Math.max(0, whole - mean(variances));
  return chosen.map((variance) => ({ shock: Math.sqrt(variance + between), probability: 1 / MIXED }));
}

/** The posterior of one part when the target's last periods before the change are hidden, with all that came later. */
function placeboPosterior({ series }: Part, part: number, wanted: Wanted): Posterior {
  const [from] = wanted.periods;
  const end = wanted.periods[wanted.periods.length - 1] + 1;
  const scores = series.map(({ score, noise }) => ({ score: score.slice(0, end), noise: noise.slice(0, end) }));
  scores[0].noise.fill(Number.POSITIVE_INFINITY, from);
  const sampling = part === 0 ? PLACEBO_SAMPLING : SHAPE_PLACEBO_SAMPLING;
  return samplePosterior(seriesOf(scores, from), wanted, priorOf(part), sampling, new Random('placebo', part, from));
}

/** Null in a study of two periods, which has none to spare. */
export function hierarchicalForecasts(analysis: Analysis, fit: HierarchicalFit): PeriodForecasts | null {
  const { panel, target } = analysis;
  if (!panel.grids.hasManyPeriods) return null;
  const { fit: axis, horizon } = panel.grids;
  const [block] = modelOf(analysis, comparisonOf(analysis)).blocks;
  const baseline = baselineOf(block, fit.effects);
  const [first] = target.before;
  const mixFor = (periods: number[]) =>
    mixOf(
      periods.map((period) => ownProfile(target, period, axis).followed),
      periods.map(() => 1),
      axis,
    );

  /** `together` has each part's states for the periods pooled, and `meanOf` its mean in one of them. */
  const forecast = (
    periods: number[],
    together: Conditional[][],
    meanOf: (part: number, period: number) => number,
  ): Forecast => {
    const mix = mixFor(periods);
    const observed = mixProfiles(
      periods.map((period) => ownProfile(target, period, axis)),
      mix,
    );
    const curveWith = (moved = -1) =>
      mixCurves(
        periods.map((period) =>
          curveUnder(
            block,
            baseline,
            together.map((_, d) => meanOf(d, period - first) + (d === moved ? 0.01 : 0)),
          ),
        ),
        mix.proportions,
      );
    const predicted = curveWith();
    // What is not known of the shape, as the variance of a level that would move the area as much.
    const [ofLevel, ...ofShapes] = together.map((_, d) =>
      trapezoid(axis.times, subtract(curveWith(d), predicted), horizon),
    );
    const [level, ...shapes] = together.map(momentsOf);
    const ofShape = sum(shapes.map(({ variance }, d) => variance * (ofShapes[d] / ofLevel) ** 2 || 0));
    const ratio = hazardRatio(observed.survival, predicted, observed.followed);
    const ownVariance = 1 / expectedEvents(predicted, observed.followed);
    const miss = { error: 2 * (Math.sqrt(ratio) - 1), variance: ownVariance + ofShape, ownVariance };
    return { periods, observed, predicted, ratio, ...miss, shocks: asShocks(together[0], level) };
  };

  const ofPeriod = (period: number) => {
    // A period with no events says nothing of the shape, so to leave it out changes nothing.
    const states = fit.parts.map(({ byPeriod }) => byPeriod[period - first]);
    if (states[0].length === 0) return [];
    const known = states.map((own, d) =>
      own.length > 0 ? own : [{ mean: fit.effects[d][0][period - first], variance: 0 }],
    );
    return forecast([period], known, (part) => momentsOf(known[part]).mean);
  };

  const placebo = (shift: number): TimePlacebo => {
    const periods = target.before.slice(-shift);
    const wanted = { periods: periods.map((period) => period - first), weights: mixFor(periods).weights };
    const posteriors = fit.parts.map((part, d) => placeboPosterior(part, d, wanted));
    const made = forecast(
      periods,
      posteriors.map(({ pooled }) => pooled),
      (part, period) => posteriors[part].fitted[0][period],
    );
    const { observed, predicted, shocks } = made;
    const end = axis.times[observed.known - 1];
    const { slope, variance } = areaReaction(
      axis.times,
      combine([observed.survival, predicted], [0.5, 0.5]),
      observed.followed,
      end,
    );
    const gap = trapezoid(axis.times, subtract(observed.survival, predicted), end);
    const reaction = { slope, variance: variance + slope ** 2 * (made.variance - made.ownVariance) };
    return { ...made, areaSurprise: variance > 0 ? twoSidedScore(chanceOf(gap, reaction, shocks)) : Number.NaN };
  };

  return {
    before: target.before.length > 1 ? target.before.flatMap(ofPeriod) : [],
    after: target.after.flatMap(ofPeriod),
    earlier: shiftsFor(target.before.length).map(placebo),
    ownShocks: [{ shock: 0, probability: 1 }],
  };
}
