import { type KaplanMeier, observedAt } from '../curves/kaplan-meier.js';
import { patientCount } from '../curves/life-table.js';
import { valuesAt } from '../curves/step-curve.js';
import type { Fit } from '../estimators/fit.js';
import type { Replicate } from '../inference/bootstrap.js';
import { type Band, type Measure, pointwiseBand, simultaneousBand, widen } from '../inference/intervals.js';
import { pick, subtract, sum } from '../numerics/vectors.js';
import { meshIndexes } from '../panel/grids.js';
import { hazardSmoother } from '../panel/hazard.js';
import type { Analysis } from '../panel/target.js';
import type { FittedCurve } from './fitted-curve.js';
import { validateOnHoldout } from './validation.js';

/** Where a curve is 0 or 1 every replicate agrees, yet the data cannot resolve less than this proportion of one patient. */
const LEAST_MARGIN = 0.1;

/** One target's results. Curves are on the grid. */
export interface Summary {
  survival: Float64Array;
  raw: Float64Array;
  band: Band;
  simultaneous: Band;
  observed: Float64Array;
  holdout: Float64Array;
  gapBand: Band;
  hazards: { counterfactual: Float64Array; observed: Float64Array; ratio: Float64Array; ratioBand: Band };
  validation: Measure[];
  bootstrap: { replicates: number; failed: number; scale: number; shock: number };
}

function summariseHazards({ panel: { grids }, target, options }: Analysis, fit: Fit, replicates: Replicate[]) {
  const ofCounterfactual = hazardSmoother(grids, grids.horizon);
  const ofObserved = hazardSmoother(grids, target.observed ? fit.end : -1);
  const divide = (a: Float64Array, b: Float64Array) => {
    for (let i = 0; i < a.length; i++) a[i] /= b[i];
    return a;
  };
  const counterfactual = ofCounterfactual(fit.survival);
  const observed = ofObserved(target.observed ? valuesAt(target.observed, grids.mesh.times) : fit.survival);
  const ratios = replicates.flatMap((each) =>
    each.observed ? [divide(ofObserved(each.observed.survival), ofCounterfactual(each.counterfactual))] : [],
  );
  const ratioBand = pointwiseBand(ratios, observed.length, options.bootstrap.level);
  return { counterfactual, observed, ratio: divide(observed.slice(), counterfactual), ratioBand };
}

/** Turns a fit and its replicates into curves and bands. `drawn` replicates were tried. */
export function summarise({ analysis, fit, replicates, errors }: FittedCurve, drawn: number): Summary {
  const { panel, target, options } = analysis;
  const { calibration } = errors;
  const { grid } = panel.grids;
  const { level } = options.bootstrap;
  const indexes = meshIndexes(panel.grids, grid);
  const survival = pick(fit.survival, indexes);
  const curves = replicates.map((replicate) => pick(replicate.counterfactual, indexes));
  const percentile = pointwiseBand(curves, grid.length, level);
  const band = widen(percentile, survival, calibration && target.past ? LEAST_MARGIN / patientCount(target.past) : 0);

  const onGrid = (arm: KaplanMeier | null) => (arm ? observedAt(arm, grid) : grid.map(() => Number.NaN));
  const observed = onGrid(target.observed);
  const gaps = replicates.flatMap((each, b) =>
    each.observed ? [subtract(pick(each.observed.survival, indexes), curves[b])] : [],
  );
  const gapBand = pointwiseBand(gaps, grid.length, level);
  const unfollowed = observed.findIndex(Number.isNaN);
  if (unfollowed >= 0) for (const side of [gapBand.lower, gapBand.upper]) side.fill(Number.NaN, unfollowed);

  const expected = (field: 'scale' | 'shock') =>
    calibration ? sum(calibration.posterior.map((each) => each.probability * each[field])) : Number.NaN;
  return {
    survival,
    raw: pick(fit.raw, indexes),
    band,
    simultaneous: simultaneousBand(curves, survival, band, level),
    observed,
    holdout: onGrid(target.holdout),
    gapBand,
    hazards: summariseHazards(analysis, fit, replicates),
    validation: validateOnHoldout(analysis, fit, replicates, band),
    bootstrap: {
      replicates: drawn,
      failed: drawn - replicates.length,
      scale: expected('scale'),
      shock: expected('shock'),
    },
  };
}
