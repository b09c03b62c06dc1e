import { expect, test } from 'vitest';
import { causeSpecific, incidencesOf } from '../../lib/stats/curves/causes.js';
import { hasCollapsed, kaplanMeier } from '../../lib/stats/curves/kaplan-meier.js';
import { patientCount } from '../../lib/stats/curves/life-table.js';
import { lifeTableOf } from '../../lib/stats/curves/tabulate.js';
import { entropyBalance } from '../../lib/stats/numerics/entropy-balance.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { dot } from '../../lib/stats/numerics/vectors.js';
import { countIntervals } from '../../lib/stats/panel/profile.js';
import { weighCell } from '../../lib/study/case-mix/weights.js';
import { bandsOf } from '../../schemas/adjust.js';
import { expectClose } from '../support/numbers.js';

const levels = ['a', 'b', 'c'].map((key) => ({ key, name: key }));
const column = (values, coded = null) => ({ values: Float64Array.from(values), levels: coded });
const shares = (...patients) => ({
  patients: 10,
  known: 10,
  levels: patients.map((n, l) => ({ ...levels[l], patients: n })),
});
const deaths = (length) => ({ time: Array.from({ length }, (_, i) => i + 1), event: Array(length).fill(1) });

test('with no ridge, two values get the one pair of weights that has mean 0', () => {
  expectClose(entropyBalance([Float64Array.of(-1, 3)], Float64Array.of(1, 7), 0), [0.75, 0.25], 1e-8);
});

test('the weights solve the penalised equations, even where balance is out of reach', () => {
  const random = new Random('features');
  for (const shift of [0.5, 6]) {
    const feature = Float64Array.from({ length: 50 }, () => shift + random.normal());
    const weights = entropyBalance(
      [feature],
      feature.map(() => 1),
      0.1,
    );
    const lambda = Math.log(weights[1] / weights[0]) / (feature[1] - feature[0]);
    expect(dot(weights, feature) + 0.1 * lambda).toBeCloseTo(0, 6);
  }
});

test('one categorical covariate is standardised exactly, and the weights add up to the effective size', () => {
  // Weights 1, 1, 1 and 3 have an effective size of 36 / 12.
  const { table, mix } = weighCell(deaths(4), { columns: [column([0, 0, 0, 1], levels)], standard: [shares(5, 5)] });
  expectClose(kaplanMeier(table).survival, [5 / 6, 4 / 6, 3 / 6, 0], 1e-12);
  expectClose([patientCount(table), mix[0].levels[1].patients], [3, 1.5], 1e-12);
  expect([...table.unweighted.events]).toEqual([1, 1, 1, 1]);
});

test('a level that the cell lacks is passed over, and one that the standard lacks is left out', () => {
  const { table } = weighCell(deaths(3), { columns: [column([0, 0, 2], levels)], standard: [shares(5, 5)] });
  expect([...kaplanMeier(table).survival]).toEqual([0.5, 0]);
});

test('missing values are a level of their own, and a covariate that a cell lacks gives no weights', () => {
  const standard = [{ patients: 10, known: 5, mean: 1, levels: null }];
  const values = Array.from({ length: 3000 }, (_, i) => [0, 3, 0, 3, Number.NaN][i % 5]);
  const [{ known, patients, mean }] = weighCell(deaths(3000), { columns: [column(values)], standard }).mix;
  expectClose([known / patients, mean], [0.5, 1], 0.01);
  expect(weighCell(deaths(2), { columns: [column([Number.NaN, Number.NaN])], standard }).table.squares).toBeUndefined();
});

test('bands follow the count of ages, and may not overlap', () => {
  const ends = (keys) => bandsOf(keys)?.map(({ from, to }) => [from, to]);
  expect(ends(['55+', '<45', '45-54'])).toEqual([
    [-Infinity, 45],
    [45, 55],
    [55, Infinity],
  ]);
  expect(ends(['0-50', '50-100'])).toEqual([
    [0, 50],
    [50, 101],
  ]);
  expect([ends(['0-60', '50+']), ends(['young'])]).toEqual([undefined, undefined]);
});

test('late entrants are at risk, and give person-time, only from their entry', () => {
  const table = lifeTableOf({ time: [2, 4, 5], event: [1, 1, 0], entry: [0, 0, 3] });
  expect([...kaplanMeier(table).survival]).toEqual([0.5, 0.5, 0.25, 0.25]);
  const rates = { events: new Float64Array(2), exposure: new Float64Array(2) };
  countIntervals(table, Float64Array.of(3.5, 6), rates);
  expect([...rates.exposure]).toEqual([6, 2]);
  expect(hasCollapsed(kaplanMeier(lifeTableOf({ time: [2, 5], event: [1, 0], entry: [0, 3] })))).toBe(true);
});

test("the causes' own curves give the Aalen-Johansen incidence back", () => {
  const table = lifeTableOf({ time: [1, 2, 3, 4, 5], event: [2, 1, 0, 1, 0] }, true);
  const { event, competing } = incidencesOf(
    ['event', 'competing'].map((cause) => causeSpecific(table, cause).survival),
  );
  expectClose(event, [0, 0.2, 0.2, 0.5, 0.5], 1e-12);
  expectClose(event, kaplanMeier(table).incidence, 1e-12);
  expect(competing.at(-1)).toBeCloseTo(0.2, 12);
});
