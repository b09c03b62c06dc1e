import type { KaplanMeier } from '../curves/kaplan-meier.js';
import type { Fit } from '../estimators/fit.js';
import { areaNear } from '../estimators/fit.js';
import type { ArmDraw, Replicator } from '../inference/bootstrap.js';
import { armResampler, holdoutEnd } from '../inference/bootstrap.js';
import type { Streams } from '../inference/comparison-resampler.js';
import { normalQuantile, upperTail } from '../numerics/normal.js';
import { Random } from '../numerics/random.js';
import { combine, dot, sum, total } from '../numerics/vectors.js';
import { comparisonOf } from '../panel/comparison.js';
import type { Grids } from '../panel/grids.js';
import { mixCurves } from '../panel/mix.js';
import { profileOf } from '../panel/profile.js';
import type { Analysis } from '../panel/target.js';
import type { HierarchicalFit, Part } from './fit.js';
import { curveUnder } from './fit.js';
import { modelOf } from './model.js';
import { baselineOf } from './scores.js';
import type { Block } from './steps.js';

// Posterior draws of the counterfactual and of the treated patients' curve.

/** Replicates are shuffled within runs of this many, so that a whole run keeps its even cover. */
const RUN = 100;
/** The draws of the treated patients' curve that replicates choose from. */
const POOL = 1000;
/** The plastic number's inverse and its square, whose multiples cover a square evenly (Roberts, 2018). */
const STRIDES = [0.7548776662466927, 0.5698402909980532];

/**
 * Gives each replicate a point in the unit square, for the two numbers that matter most. Spread evenly, they leave an
 * interval far less to chance. Each target and curve takes the points in an order of its own, and so is independent.
 */
function evenPoints({ target, options: { seed } }: Analysis): (replicate: number) => number[] {
  const random = new Random(seed, target.name, 'points');
  const offsets = STRIDES.map(() => random.uniform());
  const orders = new Map<number, number[]>();
  return (replicate) => {
    const run = Math.floor(replicate / RUN);
    const order = orders.get(run) ?? shuffled(new Random(seed, target.name, 'order', run));
    orders.set(run, order);
    return STRIDES.map((stride, d) => (offsets[d] + stride * (run * RUN + order[replicate % RUN])) % 1);
  };
}

function shuffled(random: Random): number[] {
  const keys = Array.from({ length: RUN }, () => random.uniform());
  return Array.from(keys.keys()).sort((a, b) => keys[a] - keys[b]);
}

/** Gamma variables with these shapes, scaled to a given sum. */
function apportioned(shapes: Float64Array, whole: number, random: Random): Float64Array {
  const drawn = shapes.map((shape) => random.gamma(shape));
  return combine([drawn], [whole / (sum(drawn) || 1)]);
}

/** Wilson and Hilferty's approximation. */
function gammaQuantile(shape: number, probability: number): number {
  const third = 1 / (3 * Math.sqrt(shape));
  return shape * Math.max(0, 1 - third * third + third * normalQuantile(probability)) ** 3;
}

/**
 * The posterior of the treated patients' own curve, with no model: each step's hazard has a gamma distribution. Half an
 * event is added, as Jeffreys' prior has it, so that an arm with no events still has an upper bound.
 */
function observedSampler(observed: KaplanMeier, grids: Grids, fit: Fit): (place: number) => ArmDraw {
  const { survival, variance, followed } = profileOf(observed, grids.mesh);
  const before = (values: Float64Array, i: number, first: number) => values[i - 1] ?? first;
  const greenwood = variance.map((each, i) => each / survival[i] ** 2);
  const hazards = survival.map((each, i) => (each > 0 ? Math.log(before(survival, i, 1) / each) : 0));
  // With weights or ties, a step's events are worth what its variance says.
  const events = hazards.map((hazard, i) => (hazard > 0 ? hazard ** 2 / (greenwood[i] - before(greenwood, i, 0)) : 0));
  const perEvent = hazards.map((hazard, i) =>
    hazard > 0 ? hazard / events[i] : 1 / Math.max(1, followed[i] * survival[i]),
  );
  const expected = fit.survival.map(
    (each, i) => followed[i] * (before(fit.survival, i, 1) - each) + (followed[i] > 0 ? 1e-12 : 0),
  );
  const shapes = combine([events, expected], [1, 0.5 / (sum(expected) || 1)]);
  const area = areaNear({ survival, fine: observed }, grids, fit.end);
  const draw = (place: number, random: Random) => {
    const curve = apportioned(shapes, gammaQuantile(sum(shapes), place), random);
    for (let i = 0, cumulative = 0; i < curve.length; i++) {
      cumulative += curve[i] * perEvent[i];
      curve[i] = survival[i] > 0 ? Math.exp(-cumulative) : 0;
    }
    return { survival: curve, area: area(curve) };
  };
  // Draws in order of their area let a replicate's place settle all that matters of it.
  const random = new Random('observed');
  const pool = Array.from({ length: POOL }, (_, k) => draw((k + 0.5) / POOL, random)).sort((a, b) => a.area - b.area);
  return (place) => pool[Math.floor(place * POOL)];
}

/** A change of shape is made about the middle of the target's own events, where its level was measured. */
function centresOf({ cells, basis }: Block): number[] {
  const events = total(cells[0].map((cell) => cell.events));
  return basis.map((part) => dot(events, part) / sum(events) || 0);
}

function counterfactualSampler(
  analysis: Analysis,
  fit: HierarchicalFit,
): (place: number, streams: Streams) => Float64Array {
  const comparison = comparisonOf(analysis);
  const { after, blocks } = modelOf(analysis, comparison);
  const baseline = baselineOf(after, fit.effects);
  const events = total(after.cells.flat().map((cell) => cell.events));
  const centres = centresOf(blocks[0]);
  const [level, ...shapes] = fit.parts;
  const { length } = after.periods;
  const drawAt = ({ draws }: Part, place: number) => {
    const from = length * Math.min(draws.length / length - 1, Math.floor((place * draws.length) / length));
    return draws.subarray(from, from + length);
  };
  return (place, streams) => {
    const levels = drawAt(level, place);
    const drawnShapes = shapes.map((shape) => drawAt(shape, streams.own.uniform()));
    // The baseline's total is in the level's posterior already. This is the noise in how it is spread over time.
    const drawnEvents = apportioned(events, sum(events), streams.donor(0));
    const drawnBaseline = baseline.map((hazard, i) => (events[i] > 0 ? (hazard * drawnEvents[i]) / events[i] : hazard));
    const curves = after.periods.map((period, a) => {
      const own = drawnShapes.map((draw) => draw[a]);
      const shift = sum(own.map((value, d) => (value - fit.effects[d + 1][0][period]) * centres[d + 1]));
      return curveUnder(after, drawnBaseline, [levels[a] - shift, ...own]);
    });
    return mixCurves(curves, comparison.frame.after.mix.proportions);
  };
}

export function hierarchicalReplicator(analysis: Analysis, fit: HierarchicalFit): Replicator {
  const { panel, target } = analysis;
  const pointOf = evenPoints(analysis);
  const counterfactual = counterfactualSampler(analysis, fit);
  const observed = target.observed && observedSampler(target.observed, panel.grids, fit);
  const holdout =
    target.holdout && armResampler(target.holdout, panel.grids.mesh.times, holdoutEnd(analysis, target.holdout));
  // Targets have the donors' part of their error in common, which their pooled effect must see.
  const common = panel.targets > 1 ? fit.sources.donors / sum(Object.values(fit.sources)) : 0;
  return (streams) => {
    const [own, ofObserved] = pointOf(streams.replicate);
    const score = Math.sqrt(1 - common) * normalQuantile(own) + Math.sqrt(common) * streams.donor(1).normal();
    return {
      counterfactual: counterfactual(1 - upperTail(score), streams),
      observed: observed?.(ofObserved),
      holdoutArea: holdout?.(streams.own).area,
    };
  };
}
