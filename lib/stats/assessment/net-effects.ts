import { withoutBackground } from '../curves/common-background.js';
import { reactionOf } from '../curves/hazard-ratio.js';
import type { NetCurve } from '../curves/pohar-perme.js';
import { netArea, netSurvivalAt, poharPerme } from '../curves/pohar-perme.js';
import { trapezoid, valuesAt } from '../curves/step-curve.js';
import { areaOf } from '../estimators/fit.js';
import type { Forecast } from '../inference/forecasts.js';
import { subtract, sum, total } from '../numerics/vectors.js';
import type { Grids } from '../panel/grids.js';
import type { Analysis } from '../panel/target.js';
import type { DrawnCurve } from './drawn-curves.js';
import { compareAtLandmarks, drawnArea } from './drawn-curves.js';
import type { Drawn, Quantity } from './effects.js';
import { compare } from './effects.js';
import type { FittedCurve } from './fitted-curve.js';
import type { PeriodEffect } from './period-effects.js';
import { compareWithForecast, curveToHorizon, forecastRatio, typicalCurve } from './period-effects.js';

// Effects on net survival, from a curve that was fitted under a common background.

export function counterfactualNet({ analysis: { panel }, fit, replicates }: FittedCurve, end: number): DrawnCurve {
  const net = (curve: Float64Array) => withoutBackground(curve, panel.grids.mesh.times, panel.background);
  return {
    curve: net(fit.survival),
    draws: replicates.map(({ counterfactual }) => net(counterfactual)),
    area: areaOf(panel, { ...fit, end })(fit.survival),
  };
}

/** The estimate is Pohar Perme's own. The replicates' deviations are laid about it. */
export function observedNet(
  exact: NetCurve | null,
  { analysis, replicates }: FittedCurve,
  end: number,
): DrawnCurve | null {
  const { panel, target } = analysis;
  if (!exact || !target.observed) return null;
  const mesh = panel.grids.mesh.times;
  const curve = netSurvivalAt(exact, mesh);
  const centre = valuesAt(target.observed, mesh);
  const draws = replicates.flatMap(({ observed }) =>
    observed ? [total([curve, withoutBackground(subtract(observed.survival, centre), mesh, panel.background)])] : [],
  );
  return { curve, draws, area: netArea(exact, end) };
}

/** Restricted mean net survival, and net survival at the landmarks. */
export function netEffects(
  grids: Grids,
  end: number,
  counterfactual: DrawnCurve,
  observed: DrawnCurve | null,
): Quantity[] {
  const areas = (net: DrawnCurve) => drawnArea(net, grids, end);
  const landmarks = compareAtLandmarks('net_survival', grids, end, counterfactual, observed);
  return [...compare('net_rmst', end, areas(counterfactual), observed && areas(observed)), ...landmarks];
}

/** The excess deaths that a curve's hazard gives among some patients at risk. */
function excessDeaths(curve: Float64Array, atRisk: Float64Array): number {
  return sum(curve.map((value, i) => (atRisk[i] > 0 ? atRisk[i] * (1 - value / (curve[i - 1] ?? 1)) || 0 : 0)));
}

/** Observed over counterfactual excess deaths. It has no meaning, and is NaN, unless there would have been some. */
export function excessRatio(counterfactual: DrawnCurve, observed: DrawnCurve, atRisk: Float64Array): Drawn {
  const ratioOf = (own: Float64Array, other: Float64Array) => {
    const expected = excessDeaths(other, atRisk);
    return expected > 0 ? Math.max(0, excessDeaths(own, atRisk)) / expected : Number.NaN;
  };
  return {
    estimate: ratioOf(observed.curve, counterfactual.curve),
    draws: observed.draws.map((draw, b) => ratioOf(draw, counterfactual.draws[b])),
  };
}

/** Net survival in some periods, against its forecast. */
export function forecastNet(
  { panel, target, options }: Analysis,
  forecast: Forecast,
  rate: number,
  ratio: string,
): PeriodEffect[] {
  const { horizon, fit: axis } = panel.grids;
  const { times } = axis;
  const { survival, followed } = forecast.observed;
  const curve = target.whole && curveToHorizon(target.whole, forecast.periods, horizon);
  const exact = curve && poharPerme(curve);
  const typical = typicalCurve(forecast);
  const net = withoutBackground(typical, times, rate);
  const gaps = withoutBackground(subtract(survival, forecast.predicted), times, rate);
  const last = times.length - 1;
  const areaAfter = (i: number) =>
    trapezoid(times, net, horizon) - trapezoid(times, net, (times[i] + (times[i - 1] ?? 0)) / 2);

  const atRisk = followed.map((patients, i) => patients * (typical[i - 1] ?? 1));
  const excess = excessDeaths(withoutBackground(forecast.predicted, times, rate), atRisk);
  const part = excess > 0 ? excess / excessDeaths(forecast.predicted, atRisk) : Number.NaN;
  const ofExcess = (whole: number) => Math.max(0, 1 + (whole - 1) / part);
  const { estimate, lower, upper } = forecastRatio(options.bootstrap, forecast, ratio);
  return [
    ...compareWithForecast(options.bootstrap, {
      name: 'net_rmst',
      observed: exact ? netArea(exact, horizon) : Number.NaN,
      gap: trapezoid(times, gaps, horizon),
      most: Number.POSITIVE_INFINITY,
      dependsOn: [{ forecast, reaction: reactionOf(typical, followed, areaAfter) }],
    }),
    ...compareWithForecast(options.bootstrap, {
      name: 'net_survival',
      observed: exact ? netSurvivalAt(exact, Float64Array.of(horizon))[0] : Number.NaN,
      gap: gaps[last],
      most: Number.POSITIVE_INFINITY,
      dependsOn: [{ forecast, reaction: reactionOf(typical, followed, () => net[last]) }],
    }),
    { measure: ratio, estimate: ofExcess(estimate), lower: ofExcess(lower), upper: ofExcess(upper) },
  ];
}
