import type { StepCurve } from '../curves/step-curve.js';
import { toSurvivalCurve } from '../numerics/isotonic.js';
import { clamp, combine, countUpTo, largestAbsolute, pick, subtract } from '../numerics/vectors.js';
import type { Comparison } from '../panel/comparison.js';
import { usableComparison } from '../panel/comparison.js';
import type { Grids } from '../panel/grids.js';
import { meshIndexes } from '../panel/grids.js';
import { mixCurves } from '../panel/mix.js';
import { fineMidpoints } from '../panel/panel.js';
import type { Analysis } from '../panel/target.js';
import { cellsIn, donorsKnownUntil } from '../panel/target.js';
import { did } from './did.js';
import type { Estimator, Prediction, Tuning } from './estimator.js';
import type { Fit } from './fit.js';
import { effectsEnd } from './fit.js';
import { pcr } from './pcr.js';
import { simplex } from './simplex.js';
import { stacked } from './stacked.js';

export const ESTIMATORS: Record<string, Estimator> = { pcr, simplex, stacked, did };

export interface SyntheticFit extends Fit {
  weights: Float64Array;
  /** The synthetic curve of all periods before the change, on the fit axis. */
  before: Float64Array;
  tuning: Tuning;
  /** The largest change that making it a survival curve took. */
  correction: number;
}

export const estimatorOf = ({ options }: Analysis): Estimator => ESTIMATORS[options.estimator.method];

/** The projection of the raw curve's grid values, with the mesh's other times fitted in between them. */
function projectOnGrid(raw: Float64Array, grids: Grids): Float64Array {
  const indexes = meshIndexes(grids, grids.grid);
  const onGrid = toSurvivalCurve(pick(raw, indexes));
  const survival = toSurvivalCurve(raw);
  for (let g = 0; g < indexes.length; g++) {
    survival[indexes[g]] = onGrid[g];
    for (let i = indexes[g] + 1; i < indexes[g + 1]; i++) survival[i] = clamp(survival[i], onGrid[g + 1], onGrid[g]);
  }
  return survival;
}

/** The same fit, read at every time where it can fall, so that its area does not depend on the grid. */
function fineCurve(analysis: Analysis, comparison: Comparison, tuning: Tuning): StepCurve {
  const { grids, after: layer } = analysis.panel;
  const { frame } = comparison;
  const axis = { times: fineMidpoints(grids), cuts: grids.mesh.cuts };
  const nextOnMesh = axis.times.map((time) => Math.min(countUpTo(grids.mesh.times, time), grids.mesh.times.length - 1));
  const proportions = frame.after.mix.proportions.map((proportion) => pick(proportion, nextOnMesh));
  const donors = comparison.donors.map((donor) => {
    const curves = cellsIn(layer, donor.index, frame.after.periods).flatMap(({ fine }) => (fine ? [fine] : []));
    return { ...donor, after: { ...donor.after, survival: mixCurves(curves, proportions) } };
  });
  const finely = { ...comparison, donors, frame: { ...frame, after: { ...frame.after, axis } } };
  const widths = grids.fine.map((time, i) => (grids.fine[i + 1] ?? time * (1 + 1e-9)) - time);
  return { time: grids.fine, survival: toSurvivalCurve(estimatorOf(analysis).refit(finely, tuning).after, widths) };
}

/** With two periods the paper's own estimate is published too, in which a donor's curve is carried flat. */
function rawCurve(
  { panel }: Analysis,
  { donors, frame }: Comparison,
  { after, weightedSum, weights }: Prediction,
): Float64Array {
  if (!weightedSum || panel.grids.hasManyPeriods) return weightedSum ?? after;
  const flat = donors.map(({ index }) => {
    const [{ profile, continuation }] = cellsIn(panel.after, index, frame.after.periods);
    return continuation ? profile.survival.map((value, i) => value / continuation[i] || 0) : profile.survival;
  });
  return combine(flat, weights);
}

/** The target's curve after its change had it stayed on control, from its donors. */
export function fitSynthetic(analysis: Analysis): SyntheticFit {
  const comparison = usableComparison(analysis, estimatorOf(analysis).fewestDonors ?? 2);
  const { prediction, tuning } = estimatorOf(analysis).fit(comparison, analysis.options.estimator);
  const { grids } = analysis.panel;
  const survival = projectOnGrid(prediction.after, grids);
  return {
    raw: rawCurve(analysis, comparison, prediction),
    survival,
    correction: largestAbsolute(pick(subtract(prediction.after, survival), meshIndexes(grids, grids.grid))),
    fine: fineCurve(analysis, comparison, tuning),
    end: effectsEnd(analysis, donorsKnownUntil(analysis)),
    weights: prediction.weights,
    before: prediction.before(),
    tuning,
  };
}
