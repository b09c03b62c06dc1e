import type { Axis } from '../cell.js';
import { countUpTo, zeros } from '../vectors.js';

/** The half-width of the window, as a share of the donors' events. */
const BANDWIDTH = 0.15;

interface Window {
  first: number;
  weights: number[];
}

const windowsByAxis = new WeakMap<Axis, Window[]>();

/** The share of the events that precede each time. On this clock every curve falls at a similar pace throughout. */
function eventClock({ times, cuts }: Axis): Float64Array {
  return times.map((time) => {
    const k = Math.min(countUpTo(cuts, time), cuts.length - 1);
    const from = k > 0 ? cuts[k - 1] : 0;
    return (k + (time - from) / (cuts[k] - from)) / cuts.length;
  });
}

/** The weights of a local linear fit at one time, with Epanechnikov's kernel. */
function windowAt(clock: Float64Array, centre: number): Window {
  const first = countUpTo(clock, clock[centre] - BANDWIDTH);
  const offsets = Array.from(
    clock.subarray(first, countUpTo(clock, clock[centre] + BANDWIDTH)),
    (at) => at - clock[centre],
  );
  const kernel = offsets.map((offset, i) => {
    const spacing = clock[Math.min(first + i + 1, clock.length - 1)] - clock[Math.max(first + i - 1, 0)];
    return spacing * (1 - (offset / BANDWIDTH) ** 2);
  });
  let [mass, lean, spread] = [0, 0, 0];
  for (let i = 0; i < kernel.length; i++) {
    mass += kernel[i];
    lean += kernel[i] * offsets[i];
    spread += kernel[i] * offsets[i] * offsets[i];
  }
  const determinant = mass * spread - lean * lean;
  if (centre === 0 || !(determinant > 1e-9 * mass * spread)) return { first: centre, weights: [1] };
  return { first, weights: kernel.map((weight, i) => (weight * (spread - lean * offsets[i])) / determinant) };
}

/** Irons out the chance steps of a curve. Its value at time 0 is kept. */
export function smooth(curve: Float64Array, axis: Axis): Float64Array {
  if (axis.cuts.length === 0) return curve;
  let windows = windowsByAxis.get(axis);
  if (!windows) {
    const clock = eventClock(axis);
    windows = Array.from(clock, (_, i) => windowAt(clock, i));
    windowsByAxis.set(axis, windows);
  }
  const smoothed = zeros(curve.length);
  windows.forEach(({ first, weights }, i) => {
    let total = 0;
    for (let j = 0; j < weights.length; j++) total += weights[j] * curve[first + j];
    smoothed[i] = total;
  });
  return smoothed;
}
