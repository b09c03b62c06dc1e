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

/** A two-period comparison from profiles, or parts of them: [period 0, period 1] for each donor. */
export function comparisonFrom(donors, target, axes) {
  const whole = (part) => {
    const length = part.survival?.length ?? axes.before.times.length;
    const followed = new Float64Array(length).fill(1);
    return {
      variance: followed.map(() => (part.noise ?? 0) / length),
      followed,
      known: length,
      patients: 100,
      ...part,
    };
  };
  return {
    frame: {
      before: { axis: axes.before, periods: [0], trend: [1] },
      after: { axis: axes.after, periods: [1], mix: { weights: [1] } },
      donorsKnown: [axes.before.times.length],
    },
    donors: donors.map(([before, after], index) => ({ index, count: 1, before: [whole(before)], after: whole(after) })),
    target: [whole(target)],
  };
}

/** The same from bare curves. */
export function taskFrom(donors, target, noise = 0) {
  const profile = (curve) => ({ survival: floats(curve), noise, events: floats([]), exposure: floats([]) });
  const axis = (curve) => ({ times: floats(curve.keys()), cuts: floats([]) });
  const axes = { before: axis(target), after: axis(donors[0][1]) };
  return comparisonFrom(
    donors.map((curves) => curves.map(profile)),
    profile(target),
    axes,
  );
}
