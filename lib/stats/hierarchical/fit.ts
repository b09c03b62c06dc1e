import type { StepCurve } from '../curves/step-curve.js';
import type { Fit } from '../estimators/fit.js';
import { effectsEnd } from '../estimators/fit.js';
import { Random } from '../numerics/random.js';
import { clamp, combine, concatenate, countUpTo, dot, sum } from '../numerics/vectors.js';
import { pastMix, usableComparison } from '../panel/comparison.js';
import type { Mix } from '../panel/mix.js';
import { mixCurves } from '../panel/mix.js';
import { fineMidpoints } from '../panel/panel.js';
import type { Analysis } from '../panel/target.js';
import { cellsIn, donorsKnownUntil } from '../panel/target.js';
import type { Series } from './chain.js';
import type { Mixture } from './mixture.js';
import { mixtureOf, samplingError } from './mixture.js';
import type { Model } from './model.js';
import { modelOf } from './model.js';
import type { ErrorSources, Posterior, Sampling, Wanted } from './posterior.js';
import { samplePosterior } from './posterior.js';
import { LEVEL_PRIOR, SHAPE_PRIOR } from './priors.js';
import type { Effects } from './scores.js';
import {
  baselineOf,
  firstEffects,
  fitLevels,
  levelScores,
  partsOf,
  relativeHazards,
  shapeScores,
  withOwnShapes,
} from './scores.js';
import { seriesOf } from './series.js';
import type { Block } from './steps.js';
import { SHAPES } from './steps.js';

const LEVEL_SAMPLING: Sampling = { steps: 2000, kept: 800, pairs: 3 };
const SHAPE_SAMPLING: Sampling = { steps: 250, kept: 200, pairs: 1 };

/** One part of the log hazard: its scores, and what the chain made of the target's. */
export interface Part {
  series: Series[];
  /** Joint draws of its periods after the change, end to end, in rising order of their weighted mean. */
  draws: Float64Array;
  /** Null for a period with no score. One before the change is predicted without itself. */
  byPeriod: (Mixture | null)[];
}

export interface HierarchicalFit extends Fit {
  /** The level, and then the parts of the shape. */
  parts: Part[];
  effects: Effects;
  /** One for each of the comparison's donors. */
  weights: Float64Array;
  sources: ErrorSources;
  samplingError: number;
  /** The target's fitted curve before the change, on the first block's axis. */
  before: Float64Array;
}

export const priorOf = (part: number) => (part === 0 ? LEVEL_PRIOR : SHAPE_PRIOR);

/** The curve under a baseline hazard and a value for each part. */
export function curveUnder(
  block: Pick<Block, 'basis'>,
  baseline: Float64Array,
  parts: ArrayLike<number>,
): Float64Array {
  const curve = relativeHazards(block, parts);
  for (let i = 0, cumulative = 0; i < curve.length; i++) {
    if (baseline[i] > 0) cumulative += baseline[i] * curve[i];
    curve[i] = Math.exp(-cumulative);
  }
  return curve;
}

/** The shapes come first, as their scores do not depend on the levels. Each chain has a fixed stream, so no fit depends on the seed. */
function fitParts({ blocks, wanted }: Model) {
  const before = wanted.periods[0];
  const effects = firstEffects(blocks, wanted.periods[wanted.periods.length - 1] + 1);
  const sample = (part: number, series: Series[]) => {
    const sampling = part === 0 ? LEVEL_SAMPLING : SHAPE_SAMPLING;
    const posterior = samplePosterior(series, wanted, priorOf(part), sampling, new Random('chain', part));
    effects[part] = posterior.fitted;
    return { ...posterior, series };
  };
  const about = withOwnShapes(blocks, effects);
  const shapes = Array.from({ length: SHAPES }, (_, d) => {
    const shape = sample(d + 1, seriesOf(shapeScores(blocks, about, d + 1), before, d + 1));
    about[d + 1] = shape.fitted;
    return shape;
  });
  fitLevels(blocks, effects);
  return { level: sample(0, seriesOf(levelScores(blocks, effects), before, 0)), shapes, effects };
}

function partOf({ series, draws, byPeriod }: Posterior & Pick<Part, 'series'>, wanted: Wanted): Part {
  const weights = Float64Array.from(wanted.weights);
  const inOrder = draws.map((draw) => ({ draw, pooled: dot(draw, weights) })).sort((a, b) => a.pooled - b.pooled);
  return {
    series,
    draws: concatenate(inOrder.map(({ draw }) => draw)),
    byPeriod: byPeriod.map((states) => (states.length > 0 ? mixtureOf(states) : null)),
  };
}

/** Between the mesh's times, the curve falls when the donors' curves do. */
function fineCurve({ panel, target }: Analysis, { donors }: Model, survival: Float64Array): StepCurve {
  const { fine: time, mesh } = panel.grids;
  const cells = donors.flatMap((donor) => cellsIn(panel.after, donor, target.after));
  const sizes = cells.map(({ profile }) => profile.patients);
  const onMesh = combine(
    cells.map(({ profile }) => profile.survival),
    sizes,
  );
  const finely = combine(
    cells.flatMap(({ fine }) => (fine ? [fine] : [])),
    sizes,
  );
  const values = fineMidpoints(panel.grids).map((at, k) => {
    const last = countUpTo(mesh.times, at) - 1;
    const next = Math.min(last + 1, survival.length - 1);
    const fallen = clamp((onMesh[last] - finely[k]) / (onMesh[last] - onMesh[next]) || 0, 0, 1);
    return survival[last] + fallen * (survival[next] - survival[last]);
  });
  return { time, survival: values };
}

export function fitHierarchical(analysis: Analysis): HierarchicalFit {
  const comparison = usableComparison(analysis, 1);
  const model = modelOf(analysis, comparison);
  const { level, shapes, effects } = fitParts(model);
  const pooledCurve = (block: Block, periods: number[], { proportions }: Mix) => {
    const baseline = baselineOf(block, effects);
    return mixCurves(
      periods.map((period) => curveUnder(block, baseline, partsOf(effects, 0, period))),
      proportions,
    );
  };
  const survival = pooledCurve(model.after, model.after.periods, comparison.frame.after.mix);
  const [past] = model.blocks;
  const influence = new Map(model.donors.map((donor, j) => [donor, level.influence[j] / sum(level.influence)]));
  return {
    survival,
    raw: survival,
    fine: fineCurve(analysis, model, survival),
    end: effectsEnd(analysis, donorsKnownUntil(analysis)),
    parts: [level, ...shapes].map((part) => partOf(part, model.wanted)),
    effects,
    weights: Float64Array.from(comparison.donors, ({ index }) => influence.get(index) || 0),
    sources: level.sources,
    samplingError: samplingError(level.pooled),
    before: pooledCurve(past, past.periods.slice(0, analysis.target.before.length), pastMix(comparison)),
  };
}
