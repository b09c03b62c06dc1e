import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { checkStudy } from '../../operations/prepare/check.js';
import { HEADER } from '../support/extracts.js';
import { folderWith } from '../support/folders.js';
import { studyText } from '../support/studies.js';

const file = (...rows) => [HEADER, ...rows, ''].join('\n');
const both = (unit) => [`1,${unit},0,0,5,1`, `1,${unit},1,0,3,1`];
const BASE = {
  'extracts/a.csv': file('1,A,0,0,5,1', '1,A,1,1,3,1'),
  'extracts/donors.csv': file(...both('B'), ...both('C')),
};

function check(files, study = {}) {
  return checkStudy(
    join(folderWith({ ...BASE, 'study.yaml': studyText({ targets: ['A'], ...study }), ...files }), 'study.yaml'),
  );
}
const sizes = ({ cohorts }, unit) =>
  cohorts.filter((row) => row.unit === unit).map((row) => `${row.period} ${row.cohort} ${row.patients}`);
const fates = ({ attrition }, source) =>
  Object.fromEntries(attrition.filter((row) => row.source.endsWith(source)).map((row) => [row.reason, row.rows]));

describe('cohorts', () => {
  const target = file('1,A,0,0,5,1', '1,A,1,1,3,1', '2,A,0,0,5,1', '2,A,1,0,3,1', '3,A,0,0,9,0', '4,A,0,1,2,1');

  test('every row has one fate', async () => {
    const result = await check({ 'extracts/a.csv': target, 'extracts/d.csv': file('2,B,1,1,3,1', '1,D,0,0,3,1') });
    expect(sizes(result, 'A')).toEqual(['0 target 3', '1 target 1', '1 holdout 1']);
    expect(fates(result, 'a.csv')).toEqual({ used: 5, 'treated in period 0': 1 });
    expect(fates(result, 'd.csv')).toEqual({ used: 0, 'treated, in a donor': 1, 'donor with an empty period': 1 });
    expect(result.warnings.join()).toMatch(/Dropped as donors.*: D/);
  });

  test("both-periods keeps patients seen twice, and hides the holdout's period 0", async () => {
    const result = await check({ 'extracts/a.csv': target }, { population: 'both-periods' });
    expect(sizes(result, 'A')).toEqual(['0 target 1', '1 target 1', '1 holdout 1']);
    expect(fates(result, 'a.csv')).toEqual({
      used: 3,
      'treated in period 0': 1,
      'patient not in both periods': 1,
      'period 0 of the holdout': 1,
    });
  });

  test("a wide file's rows add up too", async () => {
    const periods = {
      pre: { start: 's', events: ['t'], lastSeen: 'u' },
      post: { start: 't', events: ['v'], lastSeen: 'u', treatment: 'arm' },
    };
    const wide =
      'patient,s,t,u,v,arm\n1,2020-01-01,2020-02-01,2020-03-01,,0\n2,2020-01-01,2020-02-01,2020-03-01,,1\n3,,2020-02-01,2020-03-01,,1\n';
    const result = await check(
      { 'wide.txt': wide },
      { sources: [{ path: 'extracts/*.csv' }, { path: 'wide.txt', unit: 'W', layout: 'wide', periods }] },
    );
    expect(result.attrition.filter(({ source }) => source === 'wide.txt')).toMatchObject([
      { reason: 'used', rows: 2, records: 3 },
      { rows: 1, records: 2 },
    ]);
  });

  test('where keeps a subgroup, and counts the rest', async () => {
    const withSex = (...rows) => [`${HEADER},Sex`, ...rows].join('\n');
    const files = {
      'extracts/a.csv': withSex('1,A,0,0,5,1,f', '1,A,1,1,3,1, F', '2,A,0,0,-5,1,M', '3,A,0,0,5,1,'),
      'extracts/donors.csv': withSex(...[...both('B'), ...both('C')].map((row) => `${row},F`)),
    };
    expect(fates(await check(files, { where: { sex: 'F' } }), 'a.csv')).toEqual({
      used: 2,
      'not selected by where': 2,
    });
  });
});

test('spellings and aliases of a unit are one unit, and look-alikes are pointed out', async () => {
  const rows = [
    '1,São Tomé,0,0,5,1',
    '2,SÃO  TOMÉ,0,0,5,1',
    `3,${'São Tomé'.normalize('NFD')},1,0,5,1`,
    '7,Alpha,0,0,5,1',
    ...both('B.'),
  ];
  const result = await check({ 'extracts/more.csv': file(...rows) }, { units: { A: ['alpha'] } });
  expect(sizes(result, 'São Tomé')).toEqual(['0 donor 2', '1 donor 1']);
  expect(sizes(result, 'A')[0]).toBe('0 target 2');
  expect(result.warnings).toEqual([
    expect.stringContaining('are read as one unit, São Tomé'),
    expect.stringContaining('B, B. look alike'),
  ]);
});

describe('files', () => {
  test("site[1].csv and l'hôpital.csv are those very files", async () => {
    const files = {
      'site[1].csv': file(...both('X')),
      'site1.csv': file(...both('Y')),
      "l'hôpital.csv": file(...both('Z')),
    };
    const { cohorts } = await check(files, {
      sources: ['extracts/*.csv', 'site[1].csv', "l'hôpital.csv"].map((path) => ({ path })),
    });
    expect([...new Set(cohorts.map(({ unit }) => unit))]).toEqual(['A', 'B', 'C', 'X', 'Z']);
  });

  test('a glob finds an ending in capitals', async () => {
    expect(sizes(await check({ 'extracts/X.CSV': file(...both('X')) }), 'X')).toHaveLength(2);
  });

  test('a file that one source names and another matches is read once, and two globs on it are refused', async () => {
    const named = await check({}, { sources: [{ path: 'extracts/*.csv' }, { path: 'extracts/a.csv' }] });
    expect([sizes(named, 'A')[0], named.warnings[0]]).toEqual([
      '0 target 1',
      expect.stringContaining('a.csv also matches'),
    ]);
    await expect(check({}, { sources: [{ path: 'extracts/*.csv' }, { path: 'extracts/a*' }] })).rejects.toThrow(
      /a\.csv: it is matched by sources\[1\]/,
    );
  });

  test("last month's export beside this month's is named, and never counted twice", async () => {
    const old = { 'extracts/old.csv': file('1,B,0,0,5,1', '1,B,1,0,2,0', '2,B,1,0,2,0') };
    await expect(check(old)).rejects.toThrow(
      /old\.csv: duplicate patient: line 2 .* line 2 of extracts\/donors\.csv \(2 such rows\)/,
    );
    const lenient = await check(old, { onInvalid: 'exclude' });
    expect(sizes(lenient, 'B')).toEqual(['0 donor 1', '1 donor 1']);
    expect(fates(lenient, 'old.csv')).toEqual({ used: 1, duplicate: 1, 'duplicates that disagree': 1 });
  });

  test('an exact copy of a file is a duplicate too', async () => {
    await expect(check({ 'extracts/copy.csv': BASE['extracts/a.csv'] })).rejects.toThrow(
      /copy\.csv: duplicate patient.*a\.csv/,
    );
  });

  test('two sites that number their patients alike are kept apart by a prefix', async () => {
    const result = await check(
      { 'b2.csv': file(...both('B')) },
      { sources: [{ path: 'extracts/*.csv' }, { path: 'b2.csv', patientPrefix: 'north' }] },
    );
    expect(sizes(result, 'B')).toEqual(['0 donor 2', '1 donor 2']);
  });

  test('the problems of all files come in one pass', async () => {
    const files = {
      'extracts/x.csv': file('1,X,0,0,-1,1'),
      'extracts/y.csv': 'patient,unit\n1,Y\n',
      'extracts/z.csv': file('1,Z,0,0,1,1', '1,Z,0,0,1,1'),
    };
    const { problems } = await check(files).catch((error) => error);
    expect(problems.map(({ where }) => where.slice(9, 14))).toEqual(['x.csv', 'y.csv', 'z.csv']);
    await expect(check({}, { sources: [{ path: 'no.csv' }, { path: 'none/*.csv' }] })).rejects.toThrow(
      /no\.csv[\s\S]*none\/\*\.csv/,
    );
  });
});

describe('covariates', () => {
  const withAges = (ages) => ({
    'extracts/x.csv': [`${HEADER},age`, ...ages.map((age, i) => `${i},X,${i % 2},0,5,1,${age}`)].join('\n'),
  });
  const ages = [31, 42, 53, 64, 75, 86, 97];

  test('a site may lack one, but not every site', async () => {
    expect((await check(withAges([...ages, 'unknown']), { covariates: ['age'] })).warnings).toEqual([
      expect.stringContaining('"age" is not a column of extracts/a.csv'),
    ]);
    await expect(check({}, { covariates: ['age'] })).rejects.toThrow(/no file has this column/);
  });

  test('one that would publish identifiers or dates is refused', async () => {
    await expect(check(withAges(['1951-03-02', '1960-01-05']), { covariates: ['age'] })).rejects.toThrow(/holds dates/);
    const sources = [{ path: 'extracts/*.csv', columns: { code: 'patient' } }];
    await expect(check({}, { sources, covariates: ['code'] })).rejects.toThrow(/holds the identifiers/);
  });

  test('text among measurements is refused, unless the covariate is declared categorical', async () => {
    await expect(check(withAges([...ages, '>90']), { covariates: ['age'] })).rejects.toThrow(
      /x\.csv, column "age".*first at line 9/,
    );
    await expect(
      check(withAges([...ages, '>90']), { covariates: [{ name: 'age', type: 'categorical' }] }),
    ).resolves.toBeDefined();
  });
});
