import { describe, expect, test } from 'vitest';
import { read, readRegistry, withTimes } from '../support/extracts.js';
import { check, LONG, PATIENTS, WHOLE } from '../support/patients.js';
import { csvOf } from '../support/studies.js';

const changed = (change) => ({ 'a.csv': LONG.map((row, i) => ({ ...row, ...change(row, i) })) });

test('sound data raises no doubt', async () => {
  expect(await check({ 'a.csv': LONG })).toMatchObject({ ...WHOLE, warnings: '' });
});

test.each([
  [
    'one site in months',
    ({ unit, time }) => unit === 'West' && { time: time / 30 },
    /unit West: its times are about \d\d times shorter/,
  ],
  [
    'one site in days among weeks',
    ({ unit, time }) => unit === 'East' && { time: time * 7 },
    /unit East: .* times longer/,
  ],
  [
    "one site's events mirrored",
    ({ unit, event }) => unit === 'South' && { event: 1 - event },
    /unit South: .*mirror image/,
  ],
  ['9999 days', (_, i) => i === 5 && { time: 9999 }, /longest follow-up stands far apart .*line 7/],
  [
    "a time of 0 for all of one site's censored",
    ({ unit, event }) => unit === 'South' && event === 0 && { time: 0 },
    /every censored patient of a unit has a time of 0 \(first at line 26\)/,
  ],
  ['a unit called Unknown', (_, i) => i % 6 === 0 && { unit: 'Unknown' }, /"Unknown" is read as a unit/],
  ["R's NA among names", (_, i) => i % 6 === 0 && { unit: 'NA' }, /"NA" is read as a unit/],
])('%s is doubted by name', async (_, change, message) => {
  const { warnings } = await check(changed(change));
  expect(warnings).toMatch(message);
  expect(warnings.split('\n')).toHaveLength(1);
});

test('a donor that is called a total is doubted, until it is left out', async () => {
  const files = { 'a.csv': [...LONG, ...LONG.map((row) => ({ ...row, unit: 'All regions', treatment: 0 }))] };
  expect((await check(files)).warnings).toMatch(/^The donor "All regions": .*the target's among them/);
  const where = { unit: ['North', 'South', 'East', 'West'] };
  expect(await check(files, { where })).toMatchObject({ ...WHOLE, warnings: expect.not.stringContaining('The donor') });
});

test('a site with no events is doubted, unless it is too small to expect many', async () => {
  const copied = (copies) =>
    Array.from({ length: copies }, (_, c) =>
      LONG.map((row, i) => ({ ...row, patient: `${c}-${i}`, event: +(row.unit !== 'East' && i % 4 === 0) })),
    ).flat();
  expect((await check({ 'a.csv': copied(2) })).warnings).toMatch(
    /^a.csv, unit East: none of its patients has the event/,
  );
  expect((await check({ 'a.csv': copied(1) })).warnings).toBe('');
});

test('a header that names another time unit is doubted', async () => {
  const { doubts } = await read(withTimes([5]).replace('time', 'OS_MONTHS'), { columns: { time: 'OS_MONTHS' } });
  expect(doubts).toMatchObject([
    { check: 'time_units', cause: 'the file says months, but the times are read in days.' },
  ]);
});

test("a registry's short last year is not taken for another time unit", async () => {
  const rows = PATIENTS.map(({ unit, start, time, event, period }) => ({
    unit,
    start,
    event,
    time: period ? time / 20 : time,
  }));
  const files = {
    'a.csv': rows.filter(({ start }) => start < '2015'),
    'b.csv': rows.filter(({ start }) => start > '2015'),
  };
  const study = {
    sources: [{ path: '*.csv', layout: 'registry' }],
    calendar: { from: 2014 },
    targets: [{ unit: 'North', since: 2015 }],
  };
  expect(await check(files, study)).toMatchObject({ patients: 96, warnings: '' });
});

test('a death in 2099 is doubted, and one after a human life refused', async () => {
  const diedIn = (end) =>
    readRegistry(csvOf(PATIENTS.map((row, i) => ({ ...row, ...(i === 1 && { end }) }))), { columns: { end: 'end' } });
  expect((await diedIn('2099-12-31')).doubts).toMatchObject([
    { check: 'far_times', cause: expect.stringContaining('line 3') },
  ]);
  expect((await diedIn('2145-01-01')).message).toContain('more than a human life after "start" (line 3)');
});

test('a time beyond a human life is invalid, unless it is a simulated draw', async () => {
  const inMonths = (times) => read(withTimes(times), {}, { timeUnit: 'months' });
  expect((await inMonths([12, 9999])).message).toContain('longer than a human life, when read in months (line 3)');
  expect(await inMonths([1400.1234, 1809.5469])).toMatchObject({ message: '', doubts: [{ check: 'far_times' }] });
});

test.each(['NULL', '.', '[Not Available]', 'NaN'])('%s is a missing unit', async (unit) => {
  expect((await read(withTimes([5]).replace(',A,', `,${unit},`))).message).toContain('the unit is missing');
});

describe('a code among measurements', () => {
  const doubts = async (age, study) => {
    const files = changed((_, i) => ({ age: age(i) ?? 40 + (i % 45), site: i % 20 === 0 ? 'b' : 'a' }));
    return (await check(files, { covariates: ['age'], ...study })).warnings;
  };
  const some = (code) => (i) => (i % 20 === 0 ? code : undefined);

  test.each([999, 9998, -1, -99])('is doubted: %d', async (code) => {
    expect(await doubts(some(code))).toMatch(/^a\.csv, covariate "age": .*missing: \{ age: \[…\] \}$/);
  });

  test('is not, once it is missing, a level or outside the study', async () => {
    expect(await doubts(some(999), { missing: { age: [999] } })).toBe('');
    expect(await doubts(some(999), { covariates: [{ name: 'age', type: 'categorical' }] })).toBe('');
    expect(await doubts(some(999), { where: { site: 'a' } })).toBe('');
  });

  test('is not, in a file of which no row is selected', async () => {
    const rows = (age, site) => LONG.map((row, i) => ({ ...row, age: age(i) ?? 40 + (i % 45), site }));
    const files = { 'a.csv': rows(() => undefined, 'a'), 'b.csv': rows(some(999), 'b') };
    const { warnings } = await check(files, { covariates: ['age'], where: { site: 'a' } });
    expect(warnings).toBe('b.csv: no row passes "where". Check that it uses the same codes.');
  });

  test('is told from a great age, a lone large value and a scale that starts at −1', async () => {
    expect(await doubts(some(99))).toBe('');
    expect(await doubts((i) => (i === 0 ? 99 : i % 40))).toBe('');
    expect(await doubts((i) => (i % 3) - 1)).toBe('');
  });
});

test('numbers with a unit beside them are not silently levels', async () => {
  const { warnings } = await check(
    changed((_, i) => ({ age: `${40 + (i % 30)} years` })),
    { covariates: ['age'] },
  );
  expect(warnings).toContain('"age" holds numbers with a unit');
});

describe('a death with no known date', () => {
  const wide = (death) => `patient,unit,first,death,last,vital
1,A,2020-01-01,2020-01-11,2020-01-11,Dead
2,A,2020-01-01,${death},2020-01-21,Dead
3,A,2020-01-01,-,2020-01-31,Alive`;
  const source = { layout: 'wide', periods: { pre: { start: 'first', events: ['death'], lastSeen: 'last' } } };
  const status = { columns: { event: 'vital' }, values: { event: { event: ['Dead'], censored: ['Alive'] } } };

  test.each(['unknown', 'UNK', '?'])('is refused as "%s", unless that is listed as missing', async (word) => {
    expect((await read(wide(word), source)).fatal).toMatchObject([{ kind: 'unknown event date (line 3)' }]);
    expect((await read(wide(word), { ...source, missing: [word] })).times).toEqual([10, 20, 30]);
  });

  test.each(['', 'unknown'])('counts at the last contact if a status says so ("%s")', async (death) => {
    const { records } = await read(wide(death), { ...source, ...status });
    expect(records.map((record) => record.slice(4))).toEqual([
      [10, 1],
      [20, 1],
      [30, 0],
    ]);
  });

  test('is doubted if the status is not mapped', async () => {
    expect((await read(wide(''), source)).doubts).toMatchObject([{ check: 'undated_events' }]);
    expect((await read(wide('2020-01-21'), source)).doubts).toEqual([]);
  });

  test("is refused in a registry's list of ends", async () => {
    const columns = { ...status.columns, start: 'first', end: ['death', 'last'] };
    expect((await readRegistry(wide('unknown'), { ...status, columns })).message).toContain('given as unknown');
  });

  test('cannot be made of the last contact', async () => {
    const periods = { pre: { start: 'first', events: ['last'], lastSeen: 'last' } };
    expect((await read(wide(''), { ...source, periods })).message).toContain('layout: registry');
  });
});
