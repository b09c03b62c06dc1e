import { hazardRatio } from '../curves/hazard-ratio.js';
import { followedAt, restrictedMean } from '../curves/kaplan-meier.js';
import { rowsUpTo, TIE_TOLERANCE } from '../curves/life-table.js';
import type { StepCurve } from '../curves/step-curve.js';
import { areaUnder, median, medianNear, valuesAt } from '../curves/step-curve.js';
import type { Fit } from '../estimators/fit.js';
import { areaNear } from '../estimators/fit.js';
import type { Replicate } from '../inference/bootstrap.js';
import type { Measure } from '../inference/intervals.js';
import { measure } from '../inference/intervals.js';
import { meshIndexes } from '../panel/grids.js';
import type { Analysis } from '../panel/target.js';

/** A quantity's estimate, and its value in each replicate. */
export interface Drawn {
  estimate: number;
  draws: number[];
}

export interface Quantity extends Drawn {
  measure: string;
  time: number;
  /** Set if it is not the spread of the draws. */
  standardError?: number;
}

export function difference(a: Drawn, b: Drawn): Drawn {
  return { estimate: a.estimate - b.estimate, draws: a.draws.map((draw, i) => draw - b.draws[i]) };
}

/** An effect is observed less counterfactual. */
export function compare(quantity: string, time: number, counterfactual: Drawn, observed: Drawn | null): Quantity[] {
  const named = (kind: string, drawn: Drawn) => ({ measure: `${quantity}_${kind}`, time, ...drawn });
  if (!observed) return [named('counterfactual', counterfactual)];
  return [
    named('observed', observed),
    named('counterfactual', counterfactual),
    named('difference', difference(observed, counterfactual)),
  ];
}

const counterfactuals = (replicates: Replicate[]) => replicates.map((replicate) => replicate.counterfactual);
const arms = (replicates: Replicate[]) => replicates.flatMap((replicate) => replicate.observed ?? []);

export function restrictedMeans(
  { panel: { grids }, target }: Analysis,
  fit: Fit,
  replicates: Replicate[],
  end: number,
): Quantity[] {
  const counterfactual = {
    estimate: areaUnder(fit.fine, end),
    draws: counterfactuals(replicates).map(areaNear(fit, grids, end)),
  };
  const arm = target.observed;
  if (!arm) return compare('rmst', end, counterfactual, null);
  const { mean, standardError } = restrictedMean(arm, end);
  const area = areaNear({ survival: valuesAt(arm, grids.mesh.times), fine: arm }, grids, end);
  const draws = arms(replicates).map((draw) => (end === fit.end ? draw.area : area(draw.survival)));
  const [observed, ...others] = compare('rmst', end, counterfactual, { estimate: mean, draws });
  return [{ ...observed, standardError }, ...others];
}

/** A median past the end of the effects is not given, as nothing is redrawn there. */
function medians({ panel, target }: Analysis, fit: Fit, replicates: Replicate[]): Quantity[] {
  const within = (time: number, beyond: number) => (time <= fit.end * (1 + TIE_TOLERANCE) ? time : beyond);
  const drawn = (curve: StepCurve, curves: Float64Array[]) => ({
    estimate: within(median(curve), Number.NaN),
    draws: curves.map(medianNear(curve, panel.grids.mesh.times)).map((time) => within(time, Number.POSITIVE_INFINITY)),
  });
  const observed =
    target.observed &&
    drawn(
      target.observed,
      arms(replicates).map(({ survival }) => survival),
    );
  return compare('median', Number.NaN, drawn(fit.fine, counterfactuals(replicates)), observed);
}

function landmarks({ panel: { grids }, target }: Analysis, fit: Fit, replicates: Replicate[]): Quantity[] {
  const mesh = grids.mesh.times;
  const observed = target.observed && valuesAt(target.observed, grids.landmarks);
  return Array.from(meshIndexes(grids, grids.landmarks)).flatMap((i, l) =>
    compare(
      'survival',
      mesh[i],
      { estimate: fit.survival[i], draws: counterfactuals(replicates).map((curve) => curve[i]) },
      observed && {
        estimate: mesh[i] <= fit.end * (1 + TIE_TOLERANCE) ? observed[l] : Number.NaN,
        draws: arms(replicates).map((draw) => draw.survival[i]),
      },
    ),
  );
}

/** Restricted means, medians and survival at the landmarks. */
export function curveEffects(analysis: Analysis, fit: Fit, replicates: Replicate[]): Quantity[] {
  return [
    ...restrictedMeans(analysis, fit, replicates, fit.end),
    ...medians(analysis, fit, replicates),
    ...landmarks(analysis, fit, replicates),
  ];
}

/** One ratio of the observed hazard to the counterfactual's, up to where the effects stop. */
export function overallHazardRatio({ panel, target }: Analysis, fit: Fit, replicates: Replicate[]): Quantity[] {
  if (!target.observed) return [];
  const mesh = panel.grids.mesh.times;
  const followed = followedAt(target.observed, mesh).fill(0, rowsUpTo(mesh, fit.end));
  const estimate = hazardRatio(valuesAt(target.observed, mesh), fit.survival, followed);
  const draws = replicates.flatMap(({ observed, counterfactual }) =>
    observed ? hazardRatio(observed.survival, counterfactual, followed) : [],
  );
  return [{ measure: 'hazard_ratio', time: fit.end, estimate, draws }];
}

export function withIntervals(quantities: Quantity[], level: number): Measure[] {
  return quantities.map(({ measure: name, time, estimate, draws, standardError }) => {
    const measured = measure(name, time, estimate, draws, level);
    return { ...measured, standardError: standardError ?? measured.standardError };
  });
}
