import { observedAt, restrictedMean } from '../curves/kaplan-meier.js';
import { patientCount } from '../curves/life-table.js';
import { areaUnder, median } from '../curves/step-curve.js';
import { areaNear, type Fit } from '../estimators/fit.js';
import { holdoutEnd, type Replicate } from '../inference/bootstrap.js';
import { type Band, type Measure, measure } from '../inference/intervals.js';
import { largestAbsolute, mean, pick, subtract, sum } from '../numerics/vectors.js';
import { meshIndexes } from '../panel/grids.js';
import type { Analysis } from '../panel/target.js';

/** With fewer events, the holdout's own patients say too little of their spread, and with none they say 0. */
const FEW_EVENTS = 5;

/** The variance of one patient's time up to `end`, if a curve is true. */
function timeVariance({ time, survival }: Fit['fine'], end: number): number {
  const squares = areaUnder({ time: time.map((at) => at * at), survival }, end * end);
  return Math.max(0, squares - areaUnder({ time, survival }, end) ** 2);
}

/** The paper's check: the counterfactual against the target's own control patients, whom the fit never saw. */
export function validateOnHoldout(analysis: Analysis, fit: Fit, replicates: Replicate[], band: Band): Measure[] {
  const holdout = analysis.target.holdout;
  if (!holdout) return [];
  const { grids } = analysis.panel;
  const end = holdoutEnd(analysis, holdout);
  const row = (name: string, estimate: number, draws: number[] = []) =>
    measure(name, end, estimate, draws, analysis.options.bootstrap.level);

  const survival = observedAt(holdout, grids.grid);
  const followed = Array.from(survival).filter((value) => !Number.isNaN(value));
  const inside = followed.map((value, i) => +(band.lower[i] <= value && value <= band.upper[i]));
  const restricted = restrictedMean(holdout, end);
  const areas = replicates.map((replicate) => replicate.holdoutArea ?? Number.NaN);
  const area = areaNear(fit, grids, end);
  const gaps = replicates.map((replicate, b) => areas[b] - area(replicate.counterfactual));
  const gap = row('rmst_gap', restricted.mean - areaUnder(fit.fine, end), gaps);
  if (sum(holdout.events) < FEW_EVENTS)
    gap.standardError = Math.sqrt((gap.standardError || 0) ** 2 + timeVariance(fit.fine, end) / patientCount(holdout));
  return [
    { ...row('rmst_holdout', restricted.mean, areas), standardError: restricted.standardError },
    gap,
    { ...row('median_holdout', median(holdout)), time: Number.NaN },
    row('largest_gap', largestAbsolute(subtract(survival, pick(fit.survival, meshIndexes(grids, grids.grid))))),
    row('share_inside_band', Number.isNaN(band.lower[0]) ? Number.NaN : mean(inside)),
  ];
}
