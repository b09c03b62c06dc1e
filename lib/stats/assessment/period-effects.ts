import type { BootstrapOptions } from '../../../schemas/options.js';
import type { Reaction } from '../curves/hazard-ratio.js';
import { areaReaction, endReaction } from '../curves/hazard-ratio.js';
import type { KaplanMeier } from '../curves/kaplan-meier.js';
import { knownUntil, pooledCurve } from '../curves/kaplan-meier.js';
import { rowsUpTo } from '../curves/life-table.js';
import { areaUnder, trapezoid } from '../curves/step-curve.js';
import type { Forecast } from '../inference/forecasts.js';
import type { Interval } from '../inference/intervals.js';
import { marginOf } from '../inference/shocks.js';
import { clamp, combine, subtract } from '../numerics/vectors.js';
import type { Analysis, Target } from '../panel/target.js';

/** An effect over some of the target's periods. */
export interface PeriodEffect extends Interval {
  measure: string;
  estimate: number;
}

/** How a quantity depends on one forecast curve. */
export interface Dependence {
  forecast: Forecast;
  reaction: Reaction;
}

/** A quantity of some periods: its observed value, its gap from the forecast, and the most that it can be. */
export interface ForecastQuantity {
  name: string;
  observed: number;
  gap: number;
  most: number;
  dependsOn: Dependence[];
}

function marginFor({ level, replicates }: BootstrapOptions, { shocks }: Forecast, reaction: Reaction): number {
  return replicates > 0 ? marginOf(reaction, shocks, level) : Number.NaN;
}

/**
 * The intervals come from normal theory: sampling noise under the predicted curve, which holds for cells with no
 * events too, and a shock as large as the donors' errors show. The errors of several curves are independent.
 */
export function compareWithForecast(bootstrap: BootstrapOptions, quantity: ForecastQuantity): PeriodEffect[] {
  const { name, observed, gap, most, dependsOn } = quantity;
  const row = (kind: 'observed' | 'counterfactual' | 'difference', estimate: number, least = 0) => {
    const margins = dependsOn.map(({ forecast, reaction: { slope, variance } }) => {
      const ofPast = slope ** 2 * (forecast.variance - forecast.ownVariance);
      const reactions = {
        observed: { slope: 0, variance },
        counterfactual: { slope, variance: ofPast },
        difference: { slope, variance: variance + ofPast },
      };
      return marginFor(bootstrap, forecast, reactions[kind]);
    });
    const margin = Math.hypot(...margins);
    const bounds = { lower: Math.max(least, estimate - margin), upper: Math.min(most, estimate + margin) };
    return { measure: `${name}_${kind}`, estimate, ...bounds };
  };
  const counterfactual = clamp(observed - gap, 0, most);
  return [
    row('observed', observed),
    row('counterfactual', counterfactual),
    row('difference', observed - counterfactual, -most),
  ];
}

/** A target's patients in some periods, or null if they were not followed to the horizon. */
export function curveToHorizon({ cells }: Target, periods: number[], horizon: number): KaplanMeier | null {
  const curve = pooledCurve(cells.filter(({ period }) => periods.includes(period)));
  return curve && rowsUpTo(Float64Array.of(horizon), knownUntil(curve)) > 0 ? curve : null;
}

/** Under an effect, the sampling noise is between that of the two curves. */
export const typicalCurve = ({ observed, predicted }: Forecast) => combine([observed.survival, predicted], [0.5, 0.5]);

export function forecastRatio(bootstrap: BootstrapOptions, forecast: Forecast, measure: string): PeriodEffect {
  const { ratio, variance, ownVariance } = forecast;
  const root = Math.sqrt(ratio);
  const reaction = { slope: root, variance: ownVariance + ratio * (variance - ownVariance) };
  const margin = marginFor(bootstrap, forecast, reaction) / 2;
  return { measure, estimate: ratio, lower: Math.max(0, root - margin) ** 2, upper: (root + margin) ** 2 };
}

/** Areas and survival are at the horizon. A curve that stops short gives a hazard ratio alone. */
export function forecastEffects({ panel, target, options }: Analysis, forecast: Forecast): PeriodEffect[] {
  const { horizon, fit: axis } = panel.grids;
  const { survival, followed } = forecast.observed;
  const curve = curveToHorizon(target, forecast.periods, horizon);
  const gaps = subtract(survival, forecast.predicted);
  const last = gaps.length - 1;
  const typical = typicalCurve(forecast);
  return [
    ...compareWithForecast(options.bootstrap, {
      name: 'rmst',
      observed: curve ? areaUnder(curve, horizon) : Number.NaN,
      gap: trapezoid(axis.times, gaps, horizon),
      most: horizon,
      dependsOn: [{ forecast, reaction: areaReaction(axis.times, typical, followed, horizon) }],
    }),
    ...compareWithForecast(options.bootstrap, {
      name: 'survival',
      observed: curve ? survival[last] : Number.NaN,
      gap: gaps[last],
      most: 1,
      dependsOn: [{ forecast, reaction: endReaction(typical, followed) }],
    }),
    forecastRatio(options.bootstrap, forecast, 'hazard_ratio'),
  ];
}
