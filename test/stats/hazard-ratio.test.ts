import { test } from 'vitest';
import { areaReaction, hazardRatio } from '../../lib/stats/curves/hazard-ratio.js';
import { linspace } from '../../lib/stats/numerics/vectors.js';
import { expectClose } from '../support/numbers.js';

const times = linspace(0, 3, 7);
const reference = times.map((time) => Math.exp(-(time ** 1.5)));

test.each([0.3, 1, 2.5])('proportional hazards of ratio %f give that ratio, however follow-up falls off', (ratio) => {
  const observed = reference.map((survival) => survival ** ratio);
  expectClose(
    [
      hazardRatio(
        observed,
        reference,
        times.map((time) => 3 - time),
      ),
    ],
    [ratio],
    1e-8,
  );
});

test('what happens after the follow-up does not count', () => {
  const observed = reference.map((survival, i) => (i < 4 ? survival ** 0.5 : 0));
  expectClose(
    [
      hazardRatio(
        observed,
        reference,
        times.map((_, i) => Number(i < 4)),
      ),
    ],
    [0.5],
    1e-8,
  );
});

test('the area under an exponential curve has variance 1 / n, and moves one for one with the log hazard', () => {
  const fine = linspace(0, 30, 6001);
  const { slope, variance } = areaReaction(
    fine,
    fine.map((time) => Math.exp(-time)),
    fine.map(() => 50),
    30,
  );
  expectClose([slope, 50 * variance], [1, 1], 1e-4);
});
