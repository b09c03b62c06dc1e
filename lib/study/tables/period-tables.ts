import type { Tables } from '../../../schemas/tables.js';
import type { FittedCurve } from '../../stats/assessment/fitted-curve.js';
import type { PeriodEffect } from '../../stats/assessment/period-effects.js';
import { forecastEffects } from '../../stats/assessment/period-effects.js';
import type { Forecast } from '../../stats/inference/forecasts.js';
import type { Measure } from '../../stats/inference/intervals.js';
import { meanSquare } from '../../stats/inference/shocks.js';
import type { FittedCurves, Outcome } from '../outcomes/outcome.js';

type Kind = 'before' | 'after' | 'earlier';

/** After the change, a period's interval also allows for how erratic the target was before it. */
function forecastsOf({ errors: { forecasts } }: FittedCurve, kind: Kind): Forecast[] {
  if (!forecasts || kind !== 'after') return forecasts?.[kind] ?? [];
  const ownShock = Math.sqrt(meanSquare(forecasts.ownShocks));
  return forecasts.after.map((forecast) => ({
    ...forecast,
    shocks: forecast.shocks.map((each) => ({ ...each, shock: Math.hypot(each.shock, ownShock) })),
  }));
}

/** A target's effect in each period of a calendar, and its placebos in time. */
export function periodTables(outcome: Outcome, { main, further }: FittedCurves, effects: Measure[]): Partial<Tables> {
  const { analysis } = main;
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
  const names = Object.keys(outcome.furtherCurves);
  const forecastRows = (kind: Kind) =>
    forecastsOf(main, kind).flatMap((forecast) => {
      const [period] = forecast.periods;
      const others = names.flatMap((name) =>
        forecastsOf(further[name], kind).filter(({ periods }) => periods[0] === period),
      );
      const ofOutcome = others.length === names.length ? outcome.periodEffects(analysis, others) : [];
      return rows(period, [...forecastEffects(analysis, forecast), ...ofOutcome]);
    });

  // A single period after the change has the main result.
  const areas = new RegExp(
    `^(rmst|(net_)?survival|${outcome.headline.quantity})_(observed|counterfactual|difference)$`,
  );
  const ofWhole = effects.filter(
    ({ measure, time }) => measure.endsWith('hazard_ratio') || (areas.test(measure) && time === panel.grids.horizon),
  );
  const after = target.after.length === 1 ? rows(target.after[0], ofWhole) : forecastRows('after');
  return { periods: [...forecastRows('before'), ...after], time_placebos: forecastRows('earlier') };
}
