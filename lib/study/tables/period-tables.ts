import type { Tables } from '../../../schemas/tables.js';
import type { PeriodEffect } from '../../stats/assessment/period-effects.js';
import { forecastEffects, PERIOD_MEASURES } from '../../stats/assessment/period-effects.js';
import type { Forecast, PeriodForecasts } from '../../stats/inference/forecasts.js';
import type { Measure } from '../../stats/inference/intervals.js';
import { meanSquare } from '../../stats/inference/shocks.js';
import type { Analysis } from '../../stats/panel/target.js';

/** A target's effect in each period of a calendar, and its placebos in time. */
export function periodTables(
  analysis: Analysis,
  forecasts: PeriodForecasts | null,
  effects: Measure[],
): Partial<Tables> {
  const { panel, target } = analysis;
  if (panel.starts.length === 0) return {};
  const rows = (period: number, measures: PeriodEffect[]) =>
    measures.map(({ measure, estimate, lower, upper }) => ({
      target: target.name,
      start: panel.starts[period],
      relative: period - target.afterStart,
      measure,
      estimate,
      lower,
      upper,
    }));
  const forecastRows = (forecasts: Forecast[] = [], ownShock = 0) =>
    forecasts.flatMap((forecast) => rows(forecast.periods[0], forecastEffects(analysis, forecast, ownShock)));

  // A single period after the change has the main result.
  const atHorizon = (effect: Measure) => effect.measure === 'hazard_ratio' || effect.time === panel.grids.horizon;
  const main = effects.filter((effect) => PERIOD_MEASURES.test(effect.measure) && atHorizon(effect));
  const after =
    target.after.length === 1
      ? rows(target.after[0], main)
      : forecastRows(forecasts?.after, Math.sqrt(meanSquare(forecasts?.ownShocks ?? [])));
  return { periods: [...forecastRows(forecasts?.before), ...after], time_placebos: forecastRows(forecasts?.earlier) };
}
