import { countUpTo, zeros } from '../numerics/vectors.js';
import type { Axis } from '../panel/profile.js';

/** The half-width of the window, as a proportion of the donors' events. */
const BANDWIDTH = 0.15;

/** A point's weights over its window are a cubic in the clock, so running sums give every fit in one pass. */
interface Smoother {
  clock: Float64Array;
  spacing: Float64Array;
  windows: ({ from: number; to: number; cubic: number[] } | null)[];
}

const smoothers = new WeakMap<Axis, Smoother>();

/** The proportion of the events that precede each time. On this clock every curve falls at a similar pace throughout. */
function eventClock({ times, cuts }: Axis): Float64Array {
  return times.map((time) => {
    const k = Math.min(countUpTo(cuts, time), cuts.length - 1);
    const from = k > 0 ? cuts[k - 1] : 0;
    return (k + (time - from) / (cuts[k] - from)) / cuts.length;
  });
}

/** Entry i of the k-th result is the sum, over the points before i, of value × spacing × clock^k. */
function runningSums(
  { clock, spacing }: Omit<Smoother, 'windows'>,
  values: Float64Array,
  powers: number,
): Float64Array[] {
  const terms = zeros(clock.length);
  for (let i = 0; i < terms.length; i++) terms[i] = values[i] * spacing[i];
  return Array.from({ length: powers }, () => {
    const sums = zeros(clock.length + 1);
    for (let i = 0; i < terms.length; i++) {
      sums[i + 1] = sums[i] + terms[i];
      terms[i] *= clock[i];
    }
    return sums;
  });
}

function smootherFor(axis: Axis): Smoother {
  const clock = eventClock(axis);
  const spacing = clock.map((_, i) => clock[Math.min(i + 1, clock.length - 1)] - clock[Math.max(i - 1, 0)]);
  const moments = runningSums({ clock, spacing }, zeros(clock.length).fill(1), 5);
  const windows = Array.from(clock, (at, i) => {
    const from = countUpTo(clock, at - BANDWIDTH);
    const to = countUpTo(clock, at + BANDWIDTH);
    // Epanechnikov's kernel about `at`, as a quadratic in the clock.
    const kernel = [BANDWIDTH ** 2 - at * at, 2 * at, -1];
    const moment = (power: number) =>
      kernel.reduce((total, factor, k) => total + factor * (moments[power + k][to] - moments[power + k][from]), 0);
    const mass = moment(0);
    const centre = moment(1) / mass;
    const spread = moment(2) / mass - centre * centre;
    if (i === 0 || !(spread > 1e-5)) return null;
    const slope = (at - centre) / spread / mass;
    const level = 1 / mass - slope * centre;
    return { from, to, cubic: [0, 1, 2, 3].map((k) => level * (kernel[k] ?? 0) + slope * (kernel[k - 1] ?? 0)) };
  });
  return { clock, spacing, windows };
}

/** Irons out the chance steps of a curve by local linear regression. Its value at time 0 is kept. */
export function smooth(curve: Float64Array, axis: Axis): Float64Array {
  const smoother = smoothers.get(axis) ?? smootherFor(axis);
  smoothers.set(axis, smoother);
  const sums = runningSums(smoother, curve, 4);
  const smoothed = zeros(curve.length);
  for (let i = 0; i < curve.length; i++) {
    const window = smoother.windows[i];
    if (!window) smoothed[i] = curve[i];
    else for (let k = 0; k < 4; k++) smoothed[i] += window.cubic[k] * (sums[k][window.to] - sums[k][window.from]);
  }
  return smoothed;
}
