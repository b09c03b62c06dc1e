import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parseStudy } from '../../schemas/study-file.js';

const BASE = 'name: x\ntimeUnit: days\nsources:\n  - path: a.csv\ntargets: [A]\n';
const parse = (text) => parseStudy(Buffer.from(text), 'study.yaml');

test('four keys are enough, and the rest have their documented defaults', () => {
  expect(parse(BASE)).toMatchObject({
    population: 'all',
    grid: { points: 100 },
    estimator: { method: 'pcr', rank: 'auto', fitGrid: 'quantile' },
    bootstrap: { replicates: 500, resample: 'both', level: 0.95 },
    seed: 1,
  });
});

test('names and codes stay as they were typed', () => {
  expect(parse(`${BASE.replace('[A]', '[007, NO, 1.10]')}missing: [NULL]`)).toMatchObject({
    targets: ['007', 'NO', '1.10'],
    missing: ['NULL'],
  });
});

test.each([
  [`${BASE}boostrap: {}`, /line 6, boostrap.*\nDid you mean "bootstrap"\?/],
  [BASE.replace('a.csv', 'a.csv\n    colums: {}'), /line 5, sources\[0\]\.colums.*\nDid you mean "columns"\?/],
  [BASE.replace('a.csv', 'a.csv\n    columns: { patiant: ID }'), /Did you mean "patient"\?/],
  [`${BASE}covariates: [{ name: a, typ: numeric }]`, /Did you mean "type"\?/],
  [`${BASE}estimator: { method: stackd }`, /estimator\.method.*\nDid you mean "stacked"\?/],
  [`${BASE}grid: { points: 1000000 }`, /grid\.points.*2000/],
  [`${BASE}bootstrap: { replicates: 1000000000 }`, /bootstrap\.replicates.*20000/],
  [BASE.replace('timeUnit: days\n', ''), /timeUnit: this is required/],
  [BASE.replace('[A]', '[A, a]'), /"a" is listed twice/],
  [BASE.replace('a.csv', 'a.csv\n    layout: wide'), /go together/],
  [BASE.replace('a.csv', 'a.csv\n    values: { event: { event: [1], censored: [1.0] } }'), /two meanings/],
  [`${BASE}where: { patient: [17] }`, /cannot list patients/],
  [`${BASE}name: y`, /line 6: Map keys must be unique/],
  [BASE.replace('a.csv', '*.csv'), /Quote a path that starts with \*/],
  ['', /name: this is required/],
])('a bad study is refused with its place and a remedy (%#)', (text, message) => {
  expect(() => parse(text)).toThrow(message);
});

test('the JSON Schema describes what users write', () => {
  const schema = JSON.parse(readFileSync('dist/study.schema.json', 'utf8'));
  expect(schema).toMatchObject({ required: ['name', 'timeUnit', 'sources', 'targets'], additionalProperties: false });
  expect(schema.properties.estimator.properties.method.enum).toContain('stacked');
});
