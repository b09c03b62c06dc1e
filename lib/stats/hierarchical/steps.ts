import { normalQuantile } from '../numerics/normal.js';
import { clamp, product, total } from '../numerics/vectors.js';
import type { Profile } from '../panel/profile.js';

// Cells as the model sees them: events and numbers at risk in each step of an axis.

/** The hazard of a step is about its events over its exposure. */
export interface Steps {
  events: Float64Array;
  exposure: Float64Array;
}

/** Some periods on one axis, which share a baseline hazard. */
export interface Block {
  times: Float64Array;
  periods: number[];
  /** A row for each unit, the target first, and in it a column for each period. */
  cells: Steps[][];
  /** Each part of the log hazard at each step: 1 for the level, then the parts of the shape. */
  basis: Float64Array[];
}

/** The parts of a unit's shape: a tilt from early to late, a bend, and a twist. */
export const SHAPES = 3;
/** In normal scores. The first and last 1% of events share their neighbours' shape. */
const FURTHEST_SCORE = 2.3;

/**
 * The exposure makes events over exposure the fall in log survival, so tied times and events at time 0 need no rule of
 * their own. A step in which nearly all die says less than its events suggest, and is scaled down.
 */
export function stepsOf({ survival, followed, known }: Profile): Steps {
  const events = new Float64Array(survival.length);
  const exposure = new Float64Array(survival.length);
  for (let i = 0; i < known; i++) {
    const atRisk = followed[i] * (i > 0 ? survival[i - 1] : 1);
    if (!(atRisk > 0)) continue;
    const left = Math.max(followed[i] * survival[i], Math.min(0.5, atRisk / 4));
    const hazard = Math.log(atRisk / left);
    exposure[i] = hazard > 1e-12 ? (atRisk * hazard * left) / (atRisk - left) : atRisk;
    events[i] = hazard > 1e-12 ? exposure[i] * hazard : 0;
  }
  return { events, exposure };
}

/** The proportion of some cells' patients who have had the event by each step. */
export function riskBy(profiles: Profile[]): Float64Array {
  const before = total(
    profiles.map(({ survival, followed }) => followed.map((count, i) => count * (survival[i - 1] ?? 1))),
  );
  const after = total(profiles.map(({ survival, followed }) => product(followed, survival)));
  let survival = 1;
  return after.map((left, i) => {
    if (before[i] > 0) survival *= left / before[i];
    return 1 - survival;
  });
}

/**
 * Shapes are drawn against the donors' risk so far, and not against time. That clock suits any horizon, and two periods
 * whose times differ. The parts are Hermite's polynomials in its normal score, so each has about variance 1 over the events.
 */
export function basisOf(risk: Float64Array, highest: number): Float64Array[] {
  const scores = risk.map((own, i) => {
    const place = (own + (risk[i - 1] ?? 0)) / 2 / highest || 0;
    return clamp(normalQuantile(Math.min(place, 1)), -FURTHEST_SCORE, FURTHEST_SCORE);
  });
  const parts = [
    (x: number) => x,
    (x: number) => (x * x - 1) / Math.SQRT2,
    (x: number) => (x ** 3 - 3 * x) / Math.sqrt(6),
  ];
  return [() => 1, ...parts.slice(0, SHAPES)].map((part) => scores.map(part));
}
