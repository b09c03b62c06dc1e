import {
  dot,
  linspace,
  mean,
  product,
  quantile,
  smallestIndex,
  subtract,
  sum,
  total,
  variance,
} from '../numerics/vectors.js';
import type { Series } from './chain.js';

// Gives each unit's scores what the chain takes as known of it: its size, and its loadings.

export type Scores = Pick<Series, 'score' | 'noise'>[];

/** The additive changes that are tried, as the log of the factor on the lowest hazard. */
const ADDITIONS = Array.from(linspace(-3.1, 5.9, 46));
/** While one is chosen, no unit's change counts as more precise than this variance allows. */
const LEAST_VARIANCE = 0.003;

const centred = (values: number[]) => {
  const centre = mean(values);
  return values.map((value) => value - centre);
};

/** Each unit's mean gap from the others over some periods, with its sampling variance. */
function gapsIn(scores: Scores, from: number, to?: number): { gaps: number[]; noise: number[] } {
  const values = scores.map(({ score }) => score.slice(from, to));
  const weights = scores.map(({ noise }) => noise.slice(from, to).map((variance) => 1 / variance));
  const mass = total(weights);
  const ofPeriods = total(values.map((own, u) => product(own, weights[u]))).map((each, p) => each / mass[p] || 0);
  return {
    gaps: values.map((own, u) => dot(subtract(own, ofPeriods), weights[u]) / sum(weights[u]) || 0),
    noise: weights.map((own) => 1 / sum(own)),
  };
}

/** Shrunk, so that a unit's noise does not pass for a gap that then narrows. */
function lastingGaps({ gaps, noise }: ReturnType<typeof gapsIn>): number[] {
  const lasting = Math.max(1e-6, variance(gaps) - quantile(Float64Array.from(noise).sort(), 0.5));
  return centred(centred(gaps).map((gap, u) => (gap * lasting) / (lasting + noise[u])));
}

/**
 * If the same hazard is added to every unit, the log hazards of the low ones move most. This is the pattern of that kind
 * which best fits the donors' changes, scaled like the gaps. The chain decides how far it holds.
 */
function additivePattern(scores: Scores, before: number, gaps: number[]): number[] {
  const [earlier, later] = [gapsIn(scores, 0, before), gapsIn(scores, before)];
  const weights = gaps.map((_, u) => 1 / (earlier.noise[u] + later.noise[u] + LEAST_VARIANCE));
  const lowest = Math.min(...gaps);
  const patterns = ADDITIONS.map((log) =>
    centred(gaps.map((gap) => Math.log1p(Math.expm1(log) * Math.exp(lowest - gap)))),
  );
  const misfits = patterns.map((pattern) => {
    const errors = pattern.map((change, u) => later.gaps[u] - gaps[u] - change);
    const centre = sum(errors.map((error, u) => weights[u] * error)) / sum(weights);
    return sum(errors.map((error, u) => weights[u] * (error - centre) ** 2)) || 0;
  });
  const best = patterns[smallestIndex(misfits)];
  const scale = Math.sqrt(variance(gaps) / variance(best));
  return best.map((change) => (Number.isFinite(scale) ? scale * change : 0));
}

/** `before` is how many periods precede the change. Part 0 is the level. */
export function seriesOf(scores: Scores, before: number, part: number): Series[] {
  const sizes = scores.map(({ noise }) => {
    const events = noise.filter(Number.isFinite).map((each) => 1 / each);
    return Math.log(0.5 + (mean(events) || 0));
  });
  const middling = quantile(Float64Array.from(sizes).sort(), 0.5);
  const gaps = lastingGaps(gapsIn(scores, 0, before));
  const loadings = part === 0 ? [gaps, additivePattern(scores, before, gaps)] : [gaps];
  return scores.map((own, u) => ({ ...own, size: sizes[u] - middling, loadings: loadings.map((column) => column[u]) }));
}
