import { expect, test } from 'vitest';
import { checkBalance } from '../../lib/stats/assessment/balance.js';
import { expectClose, floats } from '../support/numbers.js';

function compare(kind, treated, control) {
  const covariates = [{ name: 'x', kind, levels: ['a', 'b', 'c', 'd'], values: floats([...treated, ...control]) }];
  return checkBalance({ treatment: floats([...treated.map(() => 1), ...control.map(() => 0)]), covariates })[0];
}
const counted = (...counts) => counts.flatMap((count, level) => new Array(count).fill(level));

test("Welch's test, on paper: t = √2 on 2 degrees of freedom, without the missing value", () => {
  const result = compare('numeric', [2, 4, Number.NaN], [0, 2]);
  expectClose([result.pValue, result.smd], [1 - Math.SQRT1_2, Math.SQRT2]);
  expect(result.treated).toMatchObject({ patients: 2, missing: 1, mean: 3 });
});

test('three levels: no correction, and the Mahalanobis SMD', () => {
  const result = compare('categorical', counted(10, 10, 20), counted(20, 10, 10));
  expectClose([result.pValue, result.smd], [Math.exp(-10 / 3), Math.sqrt(4 / 11)]);
});

test("Yates' correction is capped at the deviation", () => {
  expect(compare('binary', counted(1573, 3), counted(4, 0)).pValue).toBe(1);
});

test('a level missing from one arm gives a finite SMD, and no shared level complete imbalance', () => {
  expect(compare('categorical', counted(5, 5, 5), counted(5, 5, 0))).toMatchObject({
    verdict: 'imbalanced',
    smd: expect.closeTo(1, 9),
  });
  expect(compare('categorical', counted(5, 5), counted(0, 0, 5, 5)).verdict).toBe('complete imbalance');
  expect(compare('numeric', [1, 1], [2, 2]).verdict).toBe('complete imbalance');
});

test('what cannot be tested is not estimable', () => {
  expect(compare('binary', [1, 1], [1, 1])).toMatchObject({ pValue: Number.NaN, smd: 0 });
  expect(compare('numeric', [1, 2], [Number.NaN]).verdict).toBe('not estimable');
});
