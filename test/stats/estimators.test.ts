import fc from 'fast-check';
import { Matrix, pseudoInverse } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { allComponents, leadingComponents } from '../../lib/stats/estimators/components.js';
import { additive, fitProportional } from '../../lib/stats/estimators/hazard-models.js';
import { pcr } from '../../lib/stats/estimators/pcr.js';
import { chooseRank } from '../../lib/stats/estimators/rank.js';
import { ridge } from '../../lib/stats/estimators/ridge.js';
import { simplex } from '../../lib/stats/estimators/simplex.js';
import { smooth } from '../../lib/stats/estimators/smoothing.js';
import { toSurvivalCurve } from '../../lib/stats/numerics/isotonic.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { combine, dot, linspace, mean, subtract, sum } from '../../lib/stats/numerics/vectors.js';
import { comparisonFrom, expectClose, floats, taskFrom } from '../support/numbers.js';

const randomTasks = fc
  .tuple(fc.nat(), fc.integer({ min: 2, max: 14 }), fc.integer({ min: 2, max: 14 }))
  .map(([seed, donors, times]) => {
    const random = new Random(seed);
    const curve = () => Array.from({ length: times }, () => random.uniform()).sort((a, b) => b - a);
    return taskFrom(
      Array.from({ length: donors }, () => [curve(), curve()]),
      curve(),
      0.01,
    );
  });
const gapsOf = (task) => task.donors.map((donor) => subtract(donor.before[0].survival, task.target[0].survival));

describe('PCR', () => {
  const task = taskFrom(
    [
      [
        [1, 0.5],
        [1, 0.4],
      ],
      [
        [1, 0],
        [1, 0.2],
      ],
    ],
    [1, 0.375],
  );

  test('at full rank it recovers an exact mixture', () => {
    const { prediction } = pcr.fit(task, { rank: 2 });
    expectClose(prediction.weights, [3 / 4, 1 / 4]);
    expectClose(prediction.after, [1, 0.35]);
  });

  test('equal donors share the weight, and a rank beyond theirs is cut and explained', () => {
    const { prediction, tuning } = pcr.fit(
      taskFrom(
        [
          [
            [1, 0.5],
            [1, 0],
          ],
          [
            [1, 0.5],
            [1, 1],
          ],
        ],
        [1, 0],
      ),
      { rank: 2 },
    );
    expectClose(prediction.weights, [2 / 5, 2 / 5]);
    expect(tuning.spectrum).toMatchObject({ rank: 1, reason: expect.stringContaining('of the 2 asked for') });
  });

  test("the replicates' solver matches ml-matrix, with a donor drawn twice as two columns", () => {
    fc.assert(
      fc.property(randomTasks, fc.integer({ min: 1, max: 4 }), (each, rank) => {
        const weightsOf = (components) =>
          combine(
            components.map(({ weights }) => weights),
            components.map(() => 1),
          );
        const [twin, ...rest] = weightsOf(
          allComponents({ ...each, donors: [each.donors[0], ...each.donors] }).slice(0, rank),
        );
        rest[0] += twin;
        each.donors[0].count = 2;
        expectClose(weightsOf(leadingComponents(each, rank)), rest, 1e-6);
      }),
    );
  });

  test("the replicates' solver copes with equal singular values", () => {
    const orthogonal = taskFrom(
      [
        [[1, 0, 0], [1]],
        [[0, 1, 0], [1]],
        [[0, 0, 1], [1]],
      ],
      [0.9, 0.5, 0.2],
    );
    expectClose(pcr.refit(orthogonal, { spectrum: { rank: 3 } }).weights, [0.9, 0.5, 0.2], 1e-8);
  });
});

describe('rank rules', () => {
  const spectrum = [100, 40, 20, 0.5, 0.45, 0.4, 0.35, 0.3];
  const task = taskFrom(
    spectrum.map(() => [new Array(50).fill(1), [1]]),
    new Array(50).fill(1),
    2,
  );

  test.each(['auto', 'usvt', 'gap', 'elbow'])('%s finds three components above the noise', (rule) => {
    expect(chooseRank(rule, spectrum, task).rank).toBe(3);
  });

  test('cv finds the rank that generated the donors', () => {
    const random = new Random('cv');
    const mixed = (rates, share) =>
      Array.from(
        linspace(0, 3, 20),
        (t) => share * Math.exp(-rates[0] * t) + (1 - share) * Math.exp(-rates[1] * t) + 0.003 * random.normal(),
      );
    const donors = Array.from(linspace(0, 1, 10), (share) => [mixed([0.2, 3], share), mixed([0.4, 2], share)]);
    expect(pcr.fit(taskFrom(donors, mixed([0.2, 3], 0.3)), { rank: 'cv' }).tuning.spectrum.rank).toBe(2);
  });
});

test('simplex weights meet the conditions of the exact minimum', () => {
  fc.assert(
    fc.property(randomTasks, (task) => {
      const { weights } = simplex.refit(task, {});
      const residual = combine(gapsOf(task), weights);
      expect(Math.min(...weights)).toBeGreaterThanOrEqual(0);
      expectClose([sum(weights)], [1]);
      for (const gap of gapsOf(task)) expect(dot(gap, residual)).toBeGreaterThan(dot(residual, residual) - 1e-10);
    }),
  );
});

test('ridge weights match the plain formula, with few donors and with many', () => {
  fc.assert(
    fc.property(randomTasks, (task) => {
      const gaps = new Matrix(gapsOf(task));
      const plain = pseudoInverse(gaps.mmul(gaps.transpose()).add(Matrix.eye(gaps.rows).mul(0.03))).sum('row');
      expectClose(
        ridge(task).weights,
        plain.map((weight) => weight / sum(plain)),
        1e-9,
      );
    }),
  );
});

test.each([
  ['proportional', (comparison) => fitProportional(comparison).curves, (baseline, effect) => baseline * effect],
  ['additive', additive, (baseline, effect) => baseline + effect],
])('the %s model recovers hazards of its own form', (_, model, hazard) => {
  const axis = { times: floats([0, 1, 2]), cuts: floats([1, 2]) };
  const cell = (baselines, effect) => ({
    exposure: floats([900, 400]),
    events: floats([900 * hazard(baselines[0], effect), 400 * hazard(baselines[1], effect)]),
  });
  const donors = [0.5, 1, 2].map((effect) => [cell([0.1, 0.3], effect), cell([0.4, 0.2], effect)]);
  const { after } = model(comparisonFrom(donors, cell([0.1, 0.3], 0.7), { before: axis, after: axis }));
  expectClose(after, [1, Math.exp(-hazard(0.4, 0.7)), Math.exp(-hazard(0.4, 0.7) - hazard(0.2, 0.7))], 1e-4);
});

test('smoothing keeps a line and removes a zigzag', () => {
  const axis = { times: linspace(0, 1, 101), cuts: floats([0.5, 1]) };
  const line = axis.times.map((time) => 1 - time);
  expectClose(smooth(line, axis), line, 1e-8);
  expectClose(
    smooth(
      line.map((value, i) => value + (i ? 0.05 * (-1) ** i : 0)),
      axis,
    ),
    line,
    0.015,
  );
});

test('the isotonic projection matches the min-max formula', () => {
  fc.assert(
    fc.property(fc.array(fc.integer({ min: -20, max: 120 }), { minLength: 1, maxLength: 12 }), (percents) => {
      const raw = percents.map((percent) => percent / 100);
      const level = (i) =>
        Math.min(
          ...raw
            .slice(0, i + 1)
            .map((_, from) => Math.max(...raw.slice(i).map((_, more) => mean(raw.slice(from, i + more + 1))))),
        );
      expectClose(
        toSurvivalCurve(floats(raw)),
        raw.map((_, i) => Math.min(1, Math.max(0, level(i)))),
      );
    }),
  );
});
