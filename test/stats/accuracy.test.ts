// A quick, seeded guard. `npm run bench:accuracy` measures the real figures, on other seeds.

import { expect, test } from 'vitest';
import { analysisOf, resultsOf, withOptions } from '../../bench/accuracy/draw.js';
import runTrial from '../../bench/accuracy/trials.js';
import { simulate } from '../../lib/simulation/simulate.js';
import { mean } from '../../lib/stats/numerics/vectors.js';

function averages(trial, draws) {
  const scores = Array.from({ length: draws }, (_, i) => runTrial({ ...trial, seed: 5001 + i }));
  return (name) => mean(scores.map((each) => each[name]));
}

test.each([
  ['cox', 0.095, 0.045],
  ['aalen', 0.088, 0.059],
])("on the paper's %s design at K = 100, errors stay under their targets", (design, pcr, stacked) => {
  const error = averages({ kind: 'error', design, patients: 100 }, 80);
  expect(error('pcr')).toBeLessThan(pcr);
  expect(error('stacked')).toBeLessThan(stacked);
  expect(error('aware')).toBeLessThan(error('stacked'));
});

test("with shocks, our intervals cover and the paper's do not, and few sound studies fail", () => {
  const score = averages({ kind: 'coverage', design: 'shocks', replicates: 100 }, 80);
  for (const method of ['pcr', 'stacked']) {
    expect(score(`${method} band`)).toBeGreaterThan(0.88);
    expect(score(`${method} effect`)).toBeGreaterThan(0.85);
    expect(score(`${method} width`)).toBeLessThan(0.45);
    expect(score(`${method} fail`)).toBeLessThan(0.06);
  }
  expect(score('paper band')).toBeLessThan(0.8);
});

test('where units drift, reading the years apart more than halves the error', () => {
  const error = averages({ kind: 'calendar error', design: 'drifting' }, 16);
  expect(error('stacked years') / error('stacked two')).toBeLessThan(0.5);
  expect(error('pcr years') / error('pcr two')).toBeLessThan(0.6);
});

test('pre_trend objects to a target that was leaving its synthetic control, and seldom to a sound one', () => {
  const alarms = (design) => averages({ kind: 'calendar coverage', design, replicates: 0 }, 10)('stacked trend');
  expect(alarms('leaving')).toBeGreaterThan(0.6);
  expect(alarms('wandering')).toBeLessThan(0.25);
});

test('a halved hazard is found though only one patient in a hundred has the event', () => {
  const score = averages({ kind: 'power', design: 'rare', hazardRatio: 0.5 }, 16);
  expect(Math.min(score('pcr found'), score('stacked found'))).toBeGreaterThan(0.55);
});

test('a holdout that has no event, as is usual when events are rare, does not fail a sound study', () => {
  const simulations = [1, 2, 3, 4, 5, 6].map((seed) => simulate({ design: 'rare', seed, holdout: 50 }));
  const eventless = simulations.filter(({ cells, target }) =>
    cells.some(
      ({ unit, period, treatment, event }) => unit === target && period === 1 && !treatment && !event.includes(1),
    ),
  );
  const statuses = eventless.map((simulation) => {
    const { diagnostics } = resultsOf(withOptions(analysisOf(simulation, 1, 'default'), {}, { replicates: 40 }));
    return diagnostics.find(({ check }) => check === 'holdout').status;
  });
  expect(new Set(statuses)).toEqual(new Set(['pass']));
});
