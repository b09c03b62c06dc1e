import { areaReaction, expectedEvents, hazardRatio } from '../curves/hazard-ratio.js';
import { trapezoid } from '../curves/step-curve.js';
import type { Forecast, PeriodForecasts, TimePlacebo } from '../inference/forecasts.js';
import { shiftsFor } from '../inference/forecasts.js';
import { chanceOf } from '../inference/shocks.js';
import { twoSidedScore } from '../numerics/normal.js';
import { Random } from '../numerics/random.js';
import { combine, subtract, sum } from '../numerics/vectors.js';
import { comparisonOf, ownProfile } from '../panel/comparison.js';
import { mixCurves, mixOf, mixProfiles } from '../panel/mix.js';
import type { Analysis } from '../panel/target.js';
import type { HierarchicalFit, Part } from './fit.js';
import { curveUnder, priorOf } from './fit.js';
import type { Mixture } from './mixture.js';
import { mixtureOf } from './mixture.js';
import { modelOf } from './model.js';
import type { Posterior, Sampling, Wanted } from './posterior.js';
import { samplePosterior } from './posterior.js';
import { baselineOf } from './scores.js';
import { seriesOf } from './series.js';

// Each period of a calendar, and the placebos in time, from the posterior.

const PLACEBO_SAMPLING: Sampling = { steps: 250, kept: 200, pairs: 0 };
const SHAPE_PLACEBO_SAMPLING: Sampling = { steps: 60, kept: 48, pairs: 0 };
/** The posterior of one part when the target's last periods before the change are hidden, with all that came later. */
function placeboPosterior({ series }: Part, part: number, wanted: Wanted): Posterior {
  const [from] = wanted.periods;
  const end = wanted.periods[wanted.periods.length - 1] + 1;
  const scores = series.map(({ score, noise }) => ({ score: score.slice(0, end), noise: noise.slice(0, end) }));
  scores[0].noise.fill(Number.POSITIVE_INFINITY, from);
  const sampling = part === 0 ? PLACEBO_SAMPLING : SHAPE_PLACEBO_SAMPLING;
  return samplePosterior(
    seriesOf(scores, from, part),
    wanted,
    priorOf(part),
    sampling,
    new Random('placebo', part, from),
  );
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

  /** `together` has each part's posterior for the periods pooled, and `meanOf` its mean in one of them. */
  const forecast = (
    periods: number[],
    together: Mixture[],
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
    const [level, ...shapes] = together;
    const ofShape = sum(shapes.map(({ variance }, d) => variance * (ofShapes[d] / ofLevel) ** 2 || 0));
    const ratio = hazardRatio(observed.survival, predicted, observed.followed);
    const ownVariance = 1 / expectedEvents(predicted, observed.followed);
    const miss = { error: 2 * (Math.sqrt(ratio) - 1), variance: ownVariance + ofShape, ownVariance };
    return { periods, observed, predicted, ratio, ...miss, shocks: level.shocks };
  };

  const ofPeriod = (period: number) => {
    const mixtures = fit.parts.map(({ byPeriod }) => byPeriod[period - first]);
    if (!mixtures[0]) return [];
    // A period with no events says nothing of the shape, so its neighbours' stands for it.
    const known = mixtures.map((own, d) => own ?? { mean: fit.effects[d][0][period - first], variance: 0, shocks: [] });
    return forecast([period], known, (part) => known[part].mean);
  };

  const placebo = (shift: number): TimePlacebo => {
    const periods = target.before.slice(-shift);
    const wanted = { periods: periods.map((period) => period - first), weights: mixFor(periods).weights };
    const posteriors = fit.parts.map((part, d) => placeboPosterior(part, d, wanted));
    const made = forecast(
      periods,
      posteriors.map(({ pooled }) => mixtureOf(pooled)),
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
