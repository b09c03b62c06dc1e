import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parseStudy } from '../../schemas/study-file.js';

const BASE = 'name: x\ntimeUnit: days\nsources:\n  - path: a.csv\ntargets: [A]\n';
const REGISTRY = BASE.replace('a.csv', 'a.csv\n    layout: registry');
const dated = (calendar, since = 2010) =>
  `${REGISTRY.replace('[A]', `[{ unit: A, since: ${since} }]`)}calendar: { ${calendar} }`;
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
  [REGISTRY, /the registry layout needs a calendar/],
  [`${REGISTRY}calendar: { from: 2004 }`, /"A" needs the date of its change/],
  [dated('from: 2004').replace('    layout: registry\n', ''), /which the long layout lacks/],
  [
    dated('from: 2004, to: 2009'),
    /line 6, targets\[0\]\.since: 2010 is outside the calendar, which runs from 2004-01-01 to 2009-12-31/,
  ],
  [dated('from: 2010'), /no whole period lies before 2010/],
  [dated('from: 2008, washout: 2'), /once the washout is left out/],
  [dated('from: 2004, to: 2010', '2010-06-01'), /no whole period lies after it/],
  [dated('from: 2004', '2010-02-30'), /since: expected a year, a month or a date/],
  [dated('from: 2014, to: 2004'), /ends \(2004\) before it starts/],
  [dated('edges: [2004, 2016, 2010]'), /each edge must be later/],
  [dated('from: 2004, every: week'), /expected year, quarter, month/],
  [dated('from: 1950, to: 2020, every: month'), /limit of 600 periods/],
  [BASE.replace('path: a.csv', 'tables: { a: a.csv }'), /both "tables" and "query"/],
  ['', /name: this is required/],
])('a bad study is refused with its place and a remedy (%#)', (text, message) => {
  expect(() => parse(text)).toThrow(message);
});

test('the JSON Schema describes what users write', () => {
  const schema = JSON.parse(readFileSync('dist/study.schema.json', 'utf8'));
  expect(schema).toMatchObject({ required: ['name', 'timeUnit', 'sources', 'targets'], additionalProperties: false });
  expect(schema.properties.estimator.properties.method.enum).toContain('stacked');
});
