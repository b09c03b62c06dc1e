import { gram, solve } from './cholesky.js';
import { combine, dot, smallestIndex, sum } from './vectors.js';

/** Weights that sum to one and give the shortest combination, of any sign. Null if the points are affinely dependent. */
function nearestInPlane(points: Float64Array[], scale: number): Float64Array | null {
  const system = gram(points);
  for (let i = 0; i < system.values.length; i++) system.values[i] += scale;
  const weights = solve(system, new Float64Array(points.length).fill(1));
  const total = weights ? sum(weights) : 0;
  return weights?.map((weight) => weight / total) ?? null;
}

/**
 * Non-negative weights that sum to one and make the weighted sum of the points as short as it can be.
 * Wolfe's active-set method (1976) ends at the exact minimum after finitely many steps.
 */
export function nearestInHull(points: readonly Float64Array[]): Float64Array {
  const lengths = points.map((point) => dot(point, point));
  const weights = new Float64Array(points.length);
  let active = [smallestIndex(lengths)];
  const scale = lengths[active[0]];
  weights[active[0]] = 1;

  for (let previous = Number.POSITIVE_INFINITY; ; ) {
    const nearest = combine(points, weights);
    const length = dot(nearest, nearest);
    const reach = points.map((point) => dot(point, nearest));
    const entering = smallestIndex(reach);
    if (!(length < previous) || reach[entering] >= length - 1e-13 * scale) return weights;
    previous = length;
    active.push(entering);

    for (;;) {
      const goal = nearestInPlane(
        active.map((j) => points[j]),
        scale,
      );
      if (!goal) return weights;
      // Walk toward the plane's minimum, and stop where a weight would turn negative.
      const limits = active.map((j, i) => (goal[i] < 0 ? weights[j] / (weights[j] - goal[i]) : 1));
      const blocking = smallestIndex(limits);
      active.forEach((j, i) => {
        weights[j] = Math.max(0, weights[j] + limits[blocking] * (goal[i] - weights[j]));
      });
      if (limits[blocking] === 1) break;
      weights[active[blocking]] = 0;
      active = active.filter((j) => weights[j] > 0);
    }
  }
}
