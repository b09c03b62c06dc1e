import { expect, test } from 'vitest';
import { designOf } from '../../lib/stats/estimators/cox/design.js';
import { regress } from '../../lib/stats/estimators/cox/regression.js';
import { fitCox } from '../../lib/stats/estimators/cox/standardise.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { expectClose, floats } from '../support/numbers.js';

const grids = { mesh: { times: floats([0, 1, 2]) }, fine: floats([0, 1, 2]) };
const numeric = (name, values) => ({ name, kind: 'numeric', levels: [], values: floats(values) });

function rowsWith(covariates = () => []) {
  const random = new Random('cox');
  const time = floats(Array.from({ length: 40 }, (_, i) => 1 + (i >> 1)));
  const rows = { time, event: time.map(() => +(random.uniform() < 0.7)), treatment: time.map(() => random.index(2)) };
  return {
    ...rows,
    covariates: covariates(
      rows,
      time.map(() => random.normal()),
    ),
  };
}

test('a case worked on paper', () => {
  // The likelihood is r/(2r + 1) × 1/(r + 1), which peaks at r = 1/√2.
  const rows = { time: floats([1, 2, 3]), event: floats([1, 1, 0]), treatment: floats([1, 0, 1]), covariates: [] };
  const r = Math.SQRT1_2;
  const { terms, control } = fitCox('A', rows, grids);
  expectClose(
    [terms[0].coefficient, terms[0].standardError],
    [Math.log(r), ((2 * r) / (2 * r + 1) ** 2 + r / (r + 1) ** 2) ** -0.5],
    1e-8,
  );
  expectClose(control.survival, [1, Math.exp(-1 / (2 * r + 1)), Math.exp(-1 / (2 * r + 1) - 1 / (r + 1))], 1e-8);
});

test('counting a row twice is the same as repeating it', () => {
  const rows = rowsWith((_, x) => [numeric('x', x)]);
  const again = (values) => floats([values[0], ...values]);
  const repeated = {
    time: again(rows.time),
    event: again(rows.event),
    treatment: again(rows.treatment),
    covariates: [numeric('x', again(rows.covariates[0].values))],
  };
  const design = designOf(rows);
  const { coefficients } = regress(
    design,
    rows.time.map((_, i) => (i ? 1 : 2)),
  );
  expectClose(
    coefficients.map((value, j) => value / design.scales[j]),
    fitCox('A', repeated, grids).terms.map((term) => term.coefficient),
    1e-8,
  );
});

test('a categorical covariate gets a term for each level but the first, and incomplete rows are left out', () => {
  const rows = rowsWith(({ time }) => [
    {
      name: 'stage',
      kind: 'categorical',
      levels: ['I', 'II', 'III'],
      values: time.map((_, i) => (i < 4 ? Number.NaN : i % 3)),
    },
  ]);
  const { terms, patients } = fitCox('A', rows, grids);
  expect([terms.map(({ term }) => term), patients]).toEqual([['treatment', 'stageII', 'stageIII'], 36]);
});

test.each([
  [
    'a constant column',
    (_, x) => [
      numeric('x', x),
      numeric(
        'same',
        x.map(() => 0.1),
      ),
    ],
    /"same" is not estimable: it is constant/,
  ],
  [
    'a multiple of another',
    (_, x) => [
      numeric('x1', x),
      numeric(
        'x2',
        x.map((value) => 2 * value),
      ),
    ],
    /"x2" is not estimable/,
  ],
  [
    'a column that separates the events',
    ({ event }, x) => [numeric('x', x), numeric('dead', event)],
    /"dead" is not estimable: it separates/,
  ],
])('%s is refused by name', (_, covariates, message) => {
  expect(() => fitCox('A', rowsWith(covariates), grids)).toThrow(message);
});

test('all events in one arm is refused by name', () => {
  const rows = rowsWith();
  expect(() => fitCox('A', { ...rows, event: rows.treatment }, grids)).toThrow(/"treatment" is not estimable/);
});
