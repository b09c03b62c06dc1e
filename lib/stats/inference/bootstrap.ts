import { type KaplanMeier, knownUntil } from '../curves/kaplan-meier.js';
import { areaUnder } from '../curves/step-curve.js';
import type { SyntheticFit } from '../estimators/synthetic-fit.js';
import { estimatorOf } from '../estimators/synthetic-fit.js';
import { toSurvivalCurve } from '../numerics/isotonic.js';
import type { Random } from '../numerics/random.js';
import { countUpTo, pick, sortedUnion, spreadIndexes, sum } from '../numerics/vectors.js';
import { comparisonOf } from '../panel/comparison.js';
import { profileOf } from '../panel/profile.js';
import { resampler, sourceOf } from '../panel/resample.js';
import type { Analysis } from '../panel/target.js';
import { donorsKnownUntil } from '../panel/target.js';
import type { Streams } from './comparison-resampler.js';
import { ComparisonResampler } from './comparison-resampler.js';

const ARM_TIMES = 128;

export interface ArmDraw {
  survival: Float64Array;
  area: number;
}

/** One bootstrap draw. Curves are on the mesh. */
export interface Replicate {
  counterfactual: Float64Array;
  observed?: ArmDraw;
  holdoutArea?: number;
  /** A model's curves for all of the target's patients on either treatment, and its own hazard ratio. */
  modelled?: { control: Float64Array; treated: Float64Array; hazardRatio: number };
}

/** Redraws one of the target's own arms. Its own times join the mesh, as it may fall where the donors do not. */
export function armResampler(curve: KaplanMeier, mesh: Float64Array, end: number): (random: Random) => ArmDraw {
  const own = spreadIndexes(countUpTo(curve.time, end), ARM_TIMES).map((i) => curve.time[i]);
  const axis = { times: sortedUnion([mesh, own]), cuts: new Float64Array(0) };
  const profile = profileOf(curve, axis);
  const redraw = resampler(sourceOf(curve, axis), axis, profile);
  const onMesh = mesh.map((time) => countUpTo(axis.times, time) - 1);
  const correction = areaUnder(curve, end) - areaUnder({ time: axis.times, survival: profile.survival }, end);
  return (random) => {
    const { survival } = redraw(random);
    return { survival: pick(survival, onMesh), area: correction + areaUnder({ time: axis.times, survival }, end) };
  };
}

/** The holdout and the counterfactual are compared up to here. */
export function holdoutEnd(analysis: Analysis, holdout: KaplanMeier): number {
  return Math.min(analysis.panel.grids.horizon, knownUntil(holdout), donorsKnownUntil(analysis));
}

/** Draws a replicate, or gives null if it is not estimable. */
export type Replicator = (streams: Streams) => Replicate | null;

export function syntheticReplicator(analysis: Analysis, fit: SyntheticFit): Replicator {
  const { panel, target } = analysis;
  const estimator = estimatorOf(analysis);
  const redraw = new ComparisonResampler(analysis, comparisonOf(analysis));
  const mesh = panel.grids.mesh.times;
  const observed = target.observed && armResampler(target.observed, mesh, fit.end);
  const holdout = target.holdout && armResampler(target.holdout, mesh, holdoutEnd(analysis, target.holdout));
  return (streams) => {
    const { after } = estimator.refit(redraw.draw(streams), fit.tuning);
    if (!Number.isFinite(sum(after))) return null;
    const { own } = streams;
    // The holdout is drawn last, so that it cannot shift the stream under any estimate.
    return { counterfactual: toSurvivalCurve(after), observed: observed?.(own), holdoutArea: holdout?.(own).area };
  };
}
