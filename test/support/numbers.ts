import { expect } from 'vitest';
import { kaplanMeier } from '../../lib/stats/curves/kaplan-meier.js';
import { tabulate } from '../../lib/stats/curves/life-table.js';

export const floats = (values) => Float64Array.from(values);
export const curveOf = (times, events = times.map(() => 1)) => kaplanMeier(tabulate(times, events));

export function expectClose(actual, expected, tolerance = 1e-12) {
  expect(actual.length).toBe(expected.length);
  expect(actual.length).toBeGreaterThan(0);
  const gaps = Array.from(expected, (value, i) =>
    typeof actual[i] === 'number' ? Math.abs(actual[i] - value) : Number.NaN,
  );
  expect(Math.max(...gaps)).toBeLessThanOrEqual(tolerance);
}

/** An estimator's task from bare curves: [period 0, period 1] for each donor. */
export function taskFrom(donors, target, noise = 0) {
  const cell = (curve) => ({ survival: floats(curve), noise, events: floats([]), exposure: floats([]) });
  const axis = (curve) => ({ times: floats(curve.keys()), cuts: floats([]) });
  return {
    pre: axis(target),
    post: axis(donors[0][1]),
    donors: donors.map(([pre, post], index) => ({ index, count: 1, pre: cell(pre), post: cell(post) })),
    target: cell(target),
  };
}
