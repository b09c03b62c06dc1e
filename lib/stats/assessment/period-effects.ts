import type { Reaction } from '../curves/hazard-ratio.js';
import { areaReaction, endReaction } from '../curves/hazard-ratio.js';
import { knownUntil, pooledCurve } from '../curves/kaplan-meier.js';
import { rowsUpTo } from '../curves/life-table.js';
import { areaUnder, trapezoid } from '../curves/step-curve.js';
import type { Forecast, PeriodForecasts } from '../inference/forecasts.js';
import { surpriseOf } from '../inference/forecasts.js';
import type { Interval } from '../inference/intervals.js';
import { marginOf } from '../inference/shocks.js';
import { clamp, combine, subtract } from '../numerics/vectors.js';
import type { Analysis } from '../panel/target.js';
import type { Reading } from './diagnostics.js';

/** An effect over some of the target's periods. */
export interface PeriodEffect extends Interval {
  measure: string;
  estimate: number;
}

/** The measures that each period gets. Areas and survival are at the horizon. */
export const PERIOD_MEASURES = /^(rmst|survival)_(observed|counterfactual|difference)$|^hazard_ratio$/;

/**
 * The intervals come from normal theory: sampling noise under the predicted curve, which holds for cells with no
 * events too, and a shock as large as the donors' errors show. A curve that stops short gives a hazard ratio alone.
 */
export function forecastEffects(
  { panel, target, options }: Analysis,
  forecast: Forecast,
  ownShock = 0,
): PeriodEffect[] {
  const { horizon, fit: axis } = panel.grids;
  const { observed, predicted, ratio, variance, ownVariance } = forecast;
  const { level, replicates } = options.bootstrap;
  const shocks = forecast.shocks.map((each) => ({ ...each, shock: Math.hypot(each.shock, ownShock) }));
  const margin = (reaction: Reaction) => (replicates > 0 ? marginOf(reaction, shocks, level) : Number.NaN);
  const curve = pooledCurve(target.cells.filter(({ period }) => forecast.periods.includes(period)));
  const isKnown = curve !== null && rowsUpTo(Float64Array.of(horizon), knownUntil(curve)) > 0;

  const compare = (quantity: string, value: number, gap: number, reaction: Reaction, most: number) => {
    const ofPast = reaction.slope ** 2 * (variance - ownVariance);
    const row = (kind: string, estimate: number, reach: number, least = 0) => ({
      measure: `${quantity}_${kind}`,
      estimate,
      lower: Math.max(least, estimate - reach),
      upper: Math.min(most, estimate + reach),
    });
    const counterfactual = clamp(value - gap, 0, most);
    return [
      row('observed', value, margin({ slope: 0, variance: reaction.variance })),
      row('counterfactual', counterfactual, margin({ ...reaction, variance: ofPast })),
      row('difference', value - counterfactual, margin({ ...reaction, variance: reaction.variance + ofPast }), -most),
    ];
  };
  const gaps = subtract(observed.survival, predicted);
  const last = gaps.length - 1;
  // Under an effect, the sampling noise is between that of the two curves.
  const typical = combine([observed.survival, predicted], [0.5, 0.5]);
  const root = Math.sqrt(ratio);
  const reach = margin({ slope: root, variance: ownVariance + ratio * (variance - ownVariance) }) / 2;
  return [
    ...compare(
      'rmst',
      isKnown ? areaUnder(curve, horizon) : Number.NaN,
      trapezoid(axis.times, gaps, horizon),
      areaReaction(axis.times, typical, observed.followed, horizon),
      horizon,
    ),
    ...compare(
      'survival',
      isKnown ? observed.survival[last] : Number.NaN,
      gaps[last],
      endReaction(typical, observed.followed),
      1,
    ),
    { measure: 'hazard_ratio', estimate: ratio, lower: Math.max(0, root - reach) ** 2, upper: (root + reach) ** 2 },
  ];
}

export function* preTrendReading({ earlier }: PeriodForecasts): Generator<Reading> {
  const surprises = earlier.map(surpriseOf).filter((surprise) => !Number.isNaN(surprise));
  if (surprises.length === 0) return;
  yield {
    check: 'pre_trend',
    threshold: 'preTrend',
    value: Math.max(...surprises),
    meaning: 'With the change moved earlier, the largest false effect, in standard errors.',
    remedy:
      'The target was already leaving its synthetic control, or had an unusual last period. Look at the effect by period. If the change was anticipated, or prompted by that period, set calendar.washout.',
  };
}
