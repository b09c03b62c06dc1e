import { type KaplanMeier, knownUntil } from '../curves/kaplan-meier.js';
import { areaUnder } from '../curves/step-curve.js';
import { type Case, donorSetting, type Fit } from '../estimators/fit.js';
import { toSurvivalCurve } from '../numerics/isotonic.js';
import { Random } from '../numerics/random.js';
import { countUpTo, pick, sortedUnion, spreadIndexes, sum } from '../numerics/vectors.js';
import { donorsKnownUntil } from '../panel/panel.js';
import { cellOf } from '../panel/profile.js';
import { populationOf, resampler } from '../panel/resample.js';
import { coxReplicator } from './cox-replicates.js';
import { Redraw } from './redraw.js';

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
  /** The Cox method's curve with everyone treated. */
  standardised?: Float64Array;
}

/** Redraws one of the target's own arms. Its own times join the mesh, as it may fall where the donors do not. */
function armResampler(curve: KaplanMeier, mesh: Float64Array, end: number): (random: Random) => ArmDraw {
  const own = spreadIndexes(countUpTo(curve.time, end), ARM_TIMES).map((i) => curve.time[i]);
  const axis = { times: sortedUnion([mesh, own]), cuts: new Float64Array(0) };
  const cell = cellOf(curve, axis);
  const redraw = resampler(populationOf(curve, axis), axis, cell);
  const onMesh = mesh.map((time) => countUpTo(axis.times, time) - 1);
  const correction = areaUnder(curve, end) - areaUnder({ time: axis.times, survival: cell.survival }, end);
  return (random) => {
    const { survival } = redraw(random);
    return { survival: pick(survival, onMesh), area: correction + areaUnder({ time: axis.times, survival }, end) };
  };
}

/** The holdout and the counterfactual are compared up to here. */
export function holdoutEnd({ panel }: Case, holdout: KaplanMeier): number {
  return Math.min(panel.grids.horizon, knownUntil(holdout), donorsKnownUntil(panel));
}

function donorReplicator(study: Case, fit: Fit): (random: Random) => Replicate | null {
  const { panel, target, options } = study;
  const { estimator, sample } = donorSetting(study);
  const redraw = new Redraw(panel, estimator, options.bootstrap.resample);
  const pre = redraw.resampler(sample, panel.grids.pre);
  const mesh = panel.grids.post.times;
  const observed = target.treated && armResampler(target.treated, mesh, fit.end);
  const holdout = target.control && armResampler(target.control, mesh, holdoutEnd(study, target.control));
  return (random) => {
    const { post } = estimator.refit(redraw.task(pre, random), fit.synthetic?.tuning ?? {});
    if (!Number.isFinite(sum(post))) return null;
    // The holdout is drawn last, so that it cannot shift the stream under any estimate.
    return { counterfactual: toSurvivalCurve(post), observed: observed?.(random), holdoutArea: holdout?.(random).area };
  };
}

/**
 * Replicates `from` up to `to`; null for one that was not estimable. Each has a stream of its own, so the result does
 * not depend on how the replicates are split into batches.
 */
export function drawReplicates(study: Case, fit: Fit, from: number, to: number): (Replicate | null)[] {
  const draw =
    fit.cox && study.rows
      ? coxReplicator(study.rows, fit.cox, study.panel.grids.post.times, fit.end)
      : donorReplicator(study, fit);
  return Array.from({ length: to - from }, (_, i) => draw(new Random(study.options.seed, study.target.name, from + i)));
}
