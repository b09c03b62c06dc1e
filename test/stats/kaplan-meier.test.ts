import fc from 'fast-check';
import { expect, test } from 'vitest';
import { atRiskAt, kaplanMeier, observedAt, restrictedMean, varianceAt } from '../../lib/stats/curves/kaplan-meier.js';
import { pool, tabulate, timeQuantiles } from '../../lib/stats/curves/life-table.js';
import { median, valuesAt } from '../../lib/stats/curves/step-curve.js';
import { quantile } from '../../lib/stats/numerics/vectors.js';
import { curveOf, expectClose, floats } from '../support/numbers.js';

const patients = fc.array(fc.tuple(fc.nat(12), fc.nat(1)), { minLength: 1, maxLength: 40 });
const tableOf = (rows) =>
  tabulate(
    rows.map(([time]) => time),
    rows.map(([, event]) => event),
  );

test('a case worked on paper, with an event and a censoring tied', () => {
  const curve = curveOf([1, 2, 2, 3, 4], [1, 1, 0, 1, 0]);
  expectClose(valuesAt(curve, floats([0, 1, 1.5, 2, 3, 9])), [1, 4 / 5, 4 / 5, 3 / 5, 3 / 10, 3 / 10]);
  expectClose(varianceAt(curve, floats([1, 2])), [(16 / 25) * (1 / 20), (9 / 25) * (1 / 20 + 1 / 12)]);
  expect([0, 2, 2.5, 4, 5].map((time) => atRiskAt(curve, time))).toEqual([5, 4, 2, 1, 0]);
  expect(observedAt(curve, floats([4, 4.1]))).toEqual(floats([curve.survival[3], Number.NaN]));
});

test("the restricted mean is the exact area, with the estimate's own variance", () => {
  const { mean, standardError } = restrictedMean(curveOf([1, 2, 2, 3, 4], [1, 1, 0, 1, 0]), 4);
  expectClose([mean, standardError ** 2], [1 + 0.8 + 0.6 + 0.3, 1.7 ** 2 / 20 + 0.9 ** 2 / 12 + 0.3 ** 2 / 2]);
});

test('events at time 0 count', () => {
  expectClose(valuesAt(curveOf([0, 1, 2], [1, 1, 0]), floats([0])), [2 / 3]);
});

test('0.3 - 0.1 and 0.2 are tied, so the event comes before the censoring', () => {
  expectClose(curveOf([0.3 - 0.1, 0.2, 1], [0, 1, 0]).survival, [2 / 3, 2 / 3]);
});

test('a median on a flat stretch at one half is its midpoint, and one never reached is NaN', () => {
  expect(median(curveOf([1, 2, 3, 4]))).toBe(2.5);
  expect(median(curveOf(Array.from({ length: 24 }, (_, i) => i + 1)))).toBe(12.5);
  expect(median(curveOf([1, 2, 3], [1, 0, 0]))).toBeNaN();
});

test('matches the product written out patient by patient', () => {
  fc.assert(
    fc.property(patients, (rows) => {
      let survival = 1;
      const plain = Array.from({ length: 13 }, (_, t) => {
        const atRisk = rows.filter(([time]) => time >= t).length;
        if (atRisk > 0) survival *= 1 - rows.filter(([time, event]) => time === t && event).length / atRisk;
        return survival;
      });
      const curve = curveOf(
        rows.map(([time]) => time),
        rows.map(([, event]) => event),
      );
      expectClose(valuesAt(curve, floats(plain.keys())), plain);
    }),
  );
});

test('pooled life tables give the quantiles of the pooled times', () => {
  fc.assert(
    fc.property(fc.array(patients, { minLength: 1, maxLength: 5 }), (groups) => {
      const sorted = floats(groups.flat().map(([time]) => time)).sort();
      const probabilities = floats([0, 0.31, 0.9, 1]);
      expect(pool(groups.map(tableOf))).toEqual(tableOf(groups.flat()));
      expectClose(
        timeQuantiles(pool(groups.map(tableOf)), probabilities),
        probabilities.map((p) => quantile(sorted, p)),
      );
    }),
  );
});

const tableWith = (columns) =>
  Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, floats(values)]));

test('a late entrant is at risk only after entering', () => {
  const curve = kaplanMeier(tableWith({ time: [1, 2, 3], events: [1, 1, 1], censored: [0, 0, 1], entered: [2, 0, 0] }));
  expectClose(curve.atRisk, [2, 3, 2]);
  expectClose(curve.survival, [1 / 2, 1 / 3, 1 / 6]);
});

test("with a competing cause, survival is free of both and the incidence is Aalen and Johansen's", () => {
  const curve = kaplanMeier(
    tableWith({ time: [1, 2, 3], events: [1, 0, 1], competing: [0, 1, 0], censored: [1, 0, 1] }),
  );
  expectClose(curve.survival, [4 / 5, 8 / 15, 4 / 15]);
  expectClose(curve.incidence, [1 / 5, 1 / 5, 1 / 5 + 4 / 15]);
});

test("equal weights leave the curve and Greenwood's variance as they are, through pooling too", () => {
  fc.assert(
    fc.property(patients, patients, (first, second) => {
      const times = ({ events, censored }, factor) => ({
        events: events.map((n) => n * factor),
        censored: censored.map((n) => n * factor),
      });
      const weighted = (table) => ({ ...table, ...times(table, 0.3), squares: times(table, 0.09) });
      const tables = [first, second].map(tableOf);
      const plain = kaplanMeier(pool(tables));
      const curve = kaplanMeier(pool(tables.map(weighted)));
      expectClose([...curve.survival, ...curve.greenwood], [...plain.survival, ...plain.greenwood]);
    }),
  );
});
