import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { dayNumber } from '../../lib/basics/days.js';
import { checkStudy } from '../../operations/prepare/check.js';
import { readRegistry } from '../support/extracts.js';
import { writeFiles } from '../support/folders.js';
import { expectClose } from '../support/numbers.js';
import { registryFolder, registryRecords } from '../support/registries.js';
import { csvOf } from '../support/studies.js';

const spans = (pairs, source = {}, study = {}) =>
  readRegistry(['unit;start;end;event', ...pairs.map((pair) => `A;${pair.join(';')};1`)].join('\n'), source, study);

describe('starts and ends', () => {
  test.each([
    ['2013-07-15', '2013-07-15', '2013-07-15'],
    ['15/07/2013', '2013-07-15', '2013-07-15'],
    ['2013-07-15 23:59:00', '2013-07-15', '2013-07-15'],
    ['2013-07', '2013-07-01', '2013-07-31'],
    ['07/2013', '2013-07-01', '2013-07-31'],
    ['201307', '2013-07-01', '2013-07-31'],
    ['Feb 2012', '2012-02-01', '2012-02-29'],
    ['2013-07-UN', '2013-07-01', '2013-07-31'],
    ['20130799', '2013-07-01', '2013-07-31'],
    ['2013', '2013-01-01', '2013-12-31'],
    ['2013.0', '2013-01-01', '2013-12-31'],
    ['2013.999', '2013-12-31', '2013-12-31'],
    ['2013,25', '2013-04-02', '2013-04-02'],
  ])('%s is from %s to %s', async (start, first, last) => {
    const { records } = await readRegistry(`unit;start;time;event\nA;${start};5;1\n`);
    expect(records).toMatchObject([{ first, last, time: 5, treatment: null }]);
  });

  test('decimal years and whole months are subtracted in their own terms', async () => {
    expectClose(
      (
        await spans(
          [
            ['2003.25', '2004.75'],
            ['2003', '2005.5'],
          ],
          {},
          { timeUnit: 'years' },
        )
      ).times,
      [1.5, 2.5],
    );
    expect(
      (
        await spans(
          [
            ['2003-01', '2003-03'],
            ['2003-11', '2005-11'],
          ],
          {},
          { timeUnit: 'months' },
        )
      ).times,
    ).toEqual([2, 24]);
  });

  test('numbers that could be years and months are asked about', async () => {
    expect((await spans([['2003.05', '2004.11']])).message).toMatch(/decimal years, or years and months/);
    expect((await spans([['2003.05', '2004.11']], { dateFormat: 'YYYY.MM' }, { timeUnit: 'months' })).times).toEqual([
      18,
    ]);
    expectClose(
      (await spans([['2003.05', '2004.11']], { dateFormat: 'decimal year' }, { timeUnit: 'years' })).times,
      [1.06],
    );
  });

  test('a time between a full date and a partial one needs a stated rule', async () => {
    const pairs = [
      ['2003-01-10', '2003-03'],
      ['2003-03-30', '2003-03'],
    ];
    expect((await spans(pairs)).fatal).toMatchObject([{ remedy: expect.stringContaining('partialDates: middle') }]);
    expect((await spans(pairs, { partialDates: 'middle' })).times).toEqual([
      dayNumber(2003, 3, 16) - dayNumber(2003, 1, 10),
      0,
    ]);
  });

  test('of a list of ends or of times, the first filled cell counts', async () => {
    const file = (first, second) =>
      `unit,start,a,b,event\nA,2003-01-01,${first},${second},1\nA,2003-01-01,NA,${second},0\n`;
    expect((await readRegistry(file('2003-01-03', '2003-01-09'), { columns: { end: ['a', 'b'] } })).times).toEqual([
      2, 8,
    ]);
    expect((await readRegistry(file(2, 8), { columns: { time: ['a', 'b'] } })).times).toEqual([2, 8]);
  });

  test.each([
    [['2003-05-02', '2003-05-01'], /"end": the date is before "start" \(line 2\)/],
    [['', '2003-05-01'], /the start date is missing/],
    [['2003-05-02', ''], /the end date is missing/],
    [['2003-02-30', '2003-05-01'], /"start": this is not a date/],
    [['2003-05-02', '9999-12-31'], /"end": this is not a date/],
  ])('%j is invalid', async (pair, message) => {
    expect((await spans([pair])).message).toMatch(message);
  });

  test('a treatment column that means something else can be ignored', async () => {
    const file = 'unit,start,time,event,Treatment\nA,2003,4,1,surgery\n';
    expect((await readRegistry(file)).message).toMatch(/surgery/);
    expect((await readRegistry(file, { ignore: ['treatment'] })).times).toEqual([4]);
  });
});

describe('the calendar', () => {
  const records = registryRecords({ patients: 20 });
  const check = (...args) => checkStudy(join(registryFolder(...args), 'study.yaml'));
  const rowsBy = ({ attrition }) => Object.fromEntries(attrition.map(({ reason, rows }) => [reason, rows]));
  const count = (keep) =>
    records.filter(({ unit, start }) => keep(Number(start.slice(0, 4)), unit === 'site-1')).length;

  test('every row is used, or left out for a reason', async () => {
    const calendar = { from: 2006, to: 2015, washout: 1, after: 1 };
    const result = await check({ calendar, targets: [{ unit: 'site-1', since: '2013-07-01' }] }, records);
    expect(result.comparisons).toMatchObject([{ before: { length: 6, 5: '2011-01-01' }, after: ['2014-01-01'] }]);
    expect(rowsBy(result)).toEqual({
      used: count((year) => (year >= 2006 && year <= 2011) || year === 2014),
      'outside the calendar': count((year) => year < 2006 || year > 2015),
      "in the washout, or in the period of the target's change": 40,
      'in a period that no comparison uses': count(
        (year, isTarget) => year === 2015 || (!isTarget && [2012, 2013].includes(year)),
      ),
    });
  });

  test('a target that changes late enough is a donor for one that changed early', async () => {
    const targets = [2008, 2010, 2011].map((since, i) => ({ unit: `site-${i + 1}`, since }));
    const { comparisons } = await check({ targets, calendar: { from: 2004, after: 3 } }, records);
    expect(comparisons.map(({ donors }) => donors.join('').replaceAll('site-', ''))).toEqual(['3456', '456', '456']);
  });

  test('a start that is coarser than the periods stops the run, even under exclude', async () => {
    const years = records.map((record) => ({ ...record, start: record.start.slice(0, 4) }));
    const study = { calendar: { from: 2004, every: 'quarter' }, onInvalid: 'exclude' };
    await expect(check(study, years)).rejects.toThrow(/registry\.csv, start: the start is coarser than the periods/);
    expect(rowsBy(await check({ calendar: { from: 2004, every: '2 years' } }, years))).toEqual({
      used: records.length,
    });
  });

  test('too many cells, and a change after the data, are refused', async () => {
    await expect(
      check({ calendar: { from: 1950, every: 'month' }, targets: [{ unit: 'site-1', since: 1990 }] }, records),
    ).rejects.toThrow(/too many cells/);
    await expect(check({ targets: [{ unit: 'site-1', since: 2030 }] }, records)).rejects.toThrow(/from 2030-01-01 on/);
  });

  test('with no identifiers, a copy of a file is refused and an overlap is pointed out', async () => {
    const beside = (rows) =>
      checkStudy(join(writeFiles(registryFolder({}, records), { 'registry2.csv': csvOf(rows) }), 'study.yaml'));
    await expect(beside(records)).rejects.toThrow(/holds the very rows of registry\.csv/);
    expect((await beside(records.slice(9))).warnings).toEqual([
      expect.stringContaining('every row stands twice'),
      expect.stringContaining('Check that no patient is in both'),
    ]);
  });
});
