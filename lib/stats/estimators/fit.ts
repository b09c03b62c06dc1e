import { withoutBackground } from '../curves/common-background.js';
import { knownUntil } from '../curves/kaplan-meier.js';
import type { StepCurve } from '../curves/step-curve.js';
import { areaUnder, trapezoid } from '../curves/step-curve.js';
import { subtract } from '../numerics/vectors.js';
import type { Grids } from '../panel/grids.js';
import type { Panel } from '../panel/panel.js';
import type { Analysis } from '../panel/target.js';

/** An estimated curve, on the mesh for bands and finely for areas and medians. */
export interface Estimate {
  survival: Float64Array;
  fine: StepCurve;
}

/** The curve that the target's treated patients would have had on control. */
export interface Fit extends Estimate {
  /** On the mesh, before it was made a survival curve. */
  raw: Float64Array;
  /** Effects stop here: at the horizon, or where the observed arm or the counterfactual stops being known. */
  end: number;
}

/** Where effects stop, given how far the counterfactual is known. */
export function effectsEnd({ panel, target }: Pick<Analysis, 'panel' | 'target'>, counterfactualEnd: number): number {
  return Math.min(panel.grids.horizon, counterfactualEnd, target.observed ? knownUntil(target.observed) : Infinity);
}

/** Gives the area under a curve on the mesh that lies near an estimate: the exact area, plus the area between them. */
export function areaNear(estimate: Estimate, grids: Grids, end: number): (curve: Float64Array) => number {
  const exact = areaUnder(estimate.fine, end);
  return (curve) => exact + trapezoid(grids.mesh.times, subtract(curve, estimate.survival), end);
}

/** Gives the area up to the fit's end under a curve near it, once the panel's background is taken off. */
export function areaOf({ grids, background }: Panel, fit: Fit): (curve: Float64Array) => number {
  const area = areaNear(fit, grids, fit.end);
  if (!background) return area;
  const mesh = grids.mesh.times;
  return (curve) => area(curve) + trapezoid(mesh, subtract(withoutBackground(curve, mesh, background), curve), fit.end);
}
