import type { Square } from '../numerics/cholesky.js';
import { factorise, solveFactorised, zeroMatrix } from '../numerics/cholesky.js';
import { dot, largestIndex, mean, spreadIndexes } from '../numerics/vectors.js';
import type { RandomEffectSds } from './estimator.js';
import type { Levels, Span, UnitLevels } from './levels.js';

const PARTS = ['lasting', 'slope', 'walk', 'shock'] as const;
/** The standard deviations that are tried, as each part amounts to over all of the periods. */
const TRIED = [0, 0.02, 0.04, 0.07, 0.1, 0.14, 0.2, 0.28, 0.4, 0.6, 1, 2, 4];
const ROUNDS = 3;
const MOST_UNITS = 60;

/** The covariance of a unit's true levels in two periods. */
function covariance({ lasting, slope, walk, shock, origin }: RandomEffectSds, first: number, second: number): number {
  const a = first - origin;
  const b = second - origin;
  const shared = (Math.abs(a) + Math.abs(b) - Math.abs(a - b)) / 2;
  return lasting * lasting + slope * slope * a * b + walk * walk * shared + (a === b ? shock * shock : 0);
}

function covariances(spans: Span[], sds: RandomEffectSds): Square {
  const { size, values } = zeroMatrix(spans.length);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      let value = 0;
      for (const a of spans[i])
        for (const b of spans[j]) value += a.proportion * b.proportion * covariance(sds, a.period, b.period);
      values[i * size + j] = value;
      values[j * size + i] = value;
    }
  }
  return { size, values };
}

/** Solves for a unit's levels in the spans where it has any, under their covariance with sampling noise. */
function condition(prior: Square, { level, variance }: UnitLevels) {
  const seen = Array.from(level.keys()).filter((s) => Number.isFinite(variance[s]));
  const system = zeroMatrix(seen.length);
  seen.forEach((s, i) => {
    for (let j = 0; j <= i; j++) system.values[i * seen.length + j] = prior.values[s * prior.size + seen[j]];
    system.values[i * seen.length + i] += variance[s];
  });
  factorise(system);
  const levels = Float64Array.from(seen, (s) => level[s]);
  return { seen, system, levels, solved: solveFactorised(system, levels) };
}

function logLikelihood(prior: Square, units: UnitLevels[]): number {
  let value = 0;
  for (const unit of units) {
    const { system, levels, solved } = condition(prior, unit);
    value -= dot(levels, solved) / 2;
    for (let i = 0; i < system.size; i++) value -= Math.log(system.values[i * system.size + i]);
  }
  return value;
}

/** How far units differ, drift, wander and jump, by maximum likelihood, one part at a time. */
export function learnRandomEffectSds({ spans, target, donors }: Levels): RandomEffectSds {
  const periods = spans.flat().map(({ period }) => period);
  const reach = (Math.max(...periods) - Math.min(...periods)) / 2;
  const scale = { lasting: 1, slope: 1 / reach, walk: 1 / Math.sqrt(reach), shock: 1 };
  const units = [target, ...spreadIndexes(donors.length, MOST_UNITS).map((j) => donors[j])];
  // Two spans cannot tell a slope or a walk from a shock.
  const parts = spans.length > 2 ? PARTS : (['lasting', 'shock'] as const);
  let best: RandomEffectSds = { lasting: 0.3, slope: 0, walk: 0, shock: 0.04, origin: mean(periods) };
  for (let round = 0; round < ROUNDS; round++) {
    for (const part of parts) {
      const tried = TRIED.map((spread) => ({ ...best, [part]: spread * scale[part] }));
      best = tried[largestIndex(tried.map((sds) => logLikelihood(covariances(spans, sds), units)))];
    }
  }
  return best;
}

/**
 * The target's expected level after the change, given its levels before. Each unit has a lasting level, a slope, a
 * random walk and a shock in each period. A small target is drawn toward the donors, and a clear trend is carried on.
 */
export function expectedLevel({ spans, target }: Levels, sds: RandomEffectSds): number {
  const prior = covariances(spans, sds);
  const { seen, solved } = condition(prior, target);
  return dot(
    solved,
    Float64Array.from(seen, (s) => prior.values[(prior.size - 1) * prior.size + s]),
  );
}
