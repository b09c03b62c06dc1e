import { CAUSES, incidencesOf, oneMinusIncidence } from '../curves/causes.js';
import { reactionOf } from '../curves/hazard-ratio.js';
import { areaUnder, trapezoid, valuesAt } from '../curves/step-curve.js';
import type { Fit } from '../estimators/fit.js';
import type { Forecast } from '../inference/forecasts.js';
import { clamp, subtract, zeros } from '../numerics/vectors.js';
import type { Analysis } from '../panel/target.js';
import type { DrawnCurve } from './drawn-curves.js';
import { compareAtLandmarks, drawnArea } from './drawn-curves.js';
import type { Drawn, Quantity } from './effects.js';
import { compare } from './effects.js';
import type { FittedCurve } from './fitted-curve.js';
import type { Dependence, PeriodEffect } from './period-effects.js';
import { compareWithForecast, curveToHorizon, typicalCurve } from './period-effects.js';

/**
 * Event-free survival is estimated directly. What it loses is shared between the causes as their own counterfactual
 * hazards share it, so that the three add up to 1 and no incidence ever falls.
 */
function apportion(survival: Float64Array, causes: Float64Array[]): Float64Array {
  const { event, competing } = incidencesOf(causes);
  const incidence = zeros(survival.length);
  for (let i = 0, risk = 0; i < survival.length; i++) {
    const proportion = event[i] / (event[i] + competing[i]) || 0;
    risk = clamp(proportion * (1 - survival[i]), risk, risk + (i > 0 ? survival[i - 1] : 1) - survival[i]);
    incidence[i] = risk;
  }
  return incidence;
}

/** The replicates' deviations, laid about an estimate. */
function about(curve: Float64Array, estimates: Float64Array[], draws: Float64Array[][]): Float64Array[] {
  const centre = incidencesOf(estimates).event;
  return draws[0].map((_, b) => {
    const { event } = incidencesOf(draws.map((ofCause) => ofCause[b]));
    for (let i = 0; i < event.length; i++)
      event[i] = clamp(curve[i] + event[i] - centre[i], i > 0 ? event[i - 1] : 0, 1);
    return event;
  });
}

export function counterfactualIncidence({ panel }: Analysis, fit: Fit, causes: FittedCurve[]): DrawnCurve {
  const mesh = panel.grids.mesh.times;
  const estimates = causes.map((cause) => cause.fit.survival);
  const curve = apportion(fit.survival, estimates);
  const draws = causes.map(({ replicates }) => replicates.map(({ counterfactual }) => counterfactual));
  // The event takes the same proportion of the exact time lost as of that under the mesh's straight lines.
  const proportion = trapezoid(mesh, curve, fit.end) / (fit.end - trapezoid(mesh, fit.survival, fit.end)) || 0;
  return { curve, draws: about(curve, estimates, draws), area: proportion * (fit.end - areaUnder(fit.fine, fit.end)) };
}

export function observedIncidence({ panel, target }: Analysis, { end }: Fit, causes: FittedCurve[]): DrawnCurve | null {
  if (!target.whole?.observed) return null;
  const mesh = panel.grids.mesh.times;
  const withoutEvent = oneMinusIncidence(target.whole.observed);
  const curve = valuesAt(withoutEvent, mesh).map((value) => 1 - value);
  const estimates = causes.flatMap(({ analysis }) =>
    analysis.target.observed ? [valuesAt(analysis.target.observed, mesh)] : [],
  );
  const draws = causes.map(({ replicates }) =>
    replicates.flatMap(({ observed }) => (observed ? [observed.survival] : [])),
  );
  return { curve, draws: about(curve, estimates, draws), area: end - areaUnder(withoutEvent, end) };
}

/** The time lost to the event, and its incidence at the landmarks. */
export function incidenceEffects(
  { panel: { grids } }: Analysis,
  end: number,
  counterfactual: DrawnCurve,
  observed: DrawnCurve | null,
): Quantity[] {
  const lost = (incidence: DrawnCurve): Drawn => {
    const { estimate, draws } = drawnArea(incidence, grids, end);
    return { estimate, draws: draws.map((draw) => Math.max(0, draw)) };
  };
  const landmarks = compareAtLandmarks('incidence', grids, end, counterfactual, observed);
  return [...compare('rmtl', end, lost(counterfactual), observed && lost(observed)), ...landmarks];
}

/** How the time lost to the event moves with the hazard of each of two causes, by the delta method. */
function timeLostReactions(times: Float64Array, forecasts: Forecast[]): Dependence[] {
  const curves = forecasts.map(typicalCurve);
  const { event, competing } = incidencesOf(curves);
  const end = times[times.length - 1];
  const area = trapezoid(times, event, end);
  return forecasts.map((forecast, c) => {
    // Whoever leaves at a time takes away the events still to come, and by the event itself also adds one.
    const change = times.map((time, i) => {
      const toCome = area - trapezoid(times, event, time) - event[i] * (end - time);
      const added = CAUSES[c] === 'event' ? (1 - event[i] - competing[i]) * (end - time) : 0;
      return added - toCome;
    });
    const midway = (i: number) => (change[i] + change[Math.max(0, i - 1)]) / 2;
    const { slope, variance } = reactionOf(curves[c], forecast.observed.followed, midway);
    return { forecast, reaction: { slope: Math.abs(slope), variance } };
  });
}

/** The time lost to the event in some periods, from a forecast of each cause. */
export function forecastTimeLost({ panel, target, options }: Analysis, forecasts: Forecast[]): PeriodEffect[] {
  const { horizon, fit: axis } = panel.grids;
  const curve = target.whole && curveToHorizon(target.whole, forecasts[0].periods, horizon);
  const observed = incidencesOf(forecasts.map((forecast) => forecast.observed.survival)).event;
  const predicted = incidencesOf(forecasts.map((forecast) => forecast.predicted)).event;
  return compareWithForecast(options.bootstrap, {
    name: 'rmtl',
    observed: curve ? horizon - areaUnder(oneMinusIncidence(curve), horizon) : Number.NaN,
    gap: trapezoid(axis.times, subtract(observed, predicted), horizon),
    most: horizon,
    dependsOn: timeLostReactions(axis.times, forecasts),
  });
}
