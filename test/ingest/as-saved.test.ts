import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { matchPath } from '../../activities/prepare/staging/match-path.js';
import { workbook } from '../../examples/consortium/generator/workbook.js';
import { HEADER, read, readRegistry } from '../support/extracts.js';
import { folderWith, writeFiles } from '../support/folders.js';
import { check, LONG, WHOLE } from '../support/patients.js';
import { startS3 } from '../support/servers.js';
import { csvOf } from '../support/studies.js';

const fixture = (name) => readFileSync(join('test/fixtures/formats', name));
const DAYS = [10, 0, 365, 2412];

describe.each(['types.arrow', 'types.parquet'])('%s', (name) => {
  test.each(['seconds', 'nanoseconds'])('gives a duration in %s in the time unit', async (time) => {
    expect((await readRegistry(fixture(name), { columns: { time } })).times).toEqual(DAYS);
    const { times } = await readRegistry(fixture(name), { columns: { time } }, { timeUnit: 'weeks' });
    expect(times).toEqual(DAYS.map((days) => days / 7));
  });

  test('dates a moment in its own zone, across changes of the clocks', async () => {
    const { records, times } = await readRegistry(fixture(name));
    expect([records[0].first, times]).toEqual(['2020-06-01', [10, 0, 200, 2412]]);
  });

  test('keeps binary identifiers apart', async () => {
    const columns = { period: 'event', time: 'seconds' };
    const { records } = await read(fixture(name), { columns });
    expect(new Set(records.map(([patient]) => patient.match(/^[0-9A-F]{64}$/)[0])).size).toBe(4);
  });
});

test("pandas' differences of dates are read in the time unit, and other words are not", async () => {
  const file = (...times) => `unit,start,time,event\n${times.map((time) => `A,2013,${time},1\n`).join('')}`;
  const stated = file('14 days', '1 day', '3 days 12:00:00', '0 days 00:00:00');
  expect((await readRegistry(stated)).times).toEqual([14, 1, 3.5, 0]);
  expect((await readRegistry(stated, {}, { timeUnit: 'weeks' })).times).toEqual([2, 1 / 7, 0.5, 0]);
  expect((await readRegistry(file('3 days', '-1 days +12:00:00'))).message).toContain('the time is negative (line 3)');
  expect((await readRegistry(file('3 days', '3 days or so'))).message).toContain('the time is not a number (line 3)');
});

test("a database client's line under the header is skipped", async () => {
  const { times, notes } = await readRegistry(
    'unit,start,time,event\n----,-----,----,-----\nA,2013,5,1\nA,2013,6,0\n\n(2 rows affected)\n',
  );
  expect([times, notes[0]]).toEqual([
    [5, 6],
    'line 2 gives units or rules off the header, and is not read as a patient.',
  ]);
});

test('a wide decimal is read from Arrow, and refused by name in Parquet', async () => {
  const source = { columns: { time: 'wide' } };
  expect((await readRegistry(fixture('types.arrow'), source)).times).toEqual(DAYS);
  expect((await readRegistry(fixture('types.parquet'), source)).message).toMatch(/"wide".*decimal256/);
});

test("Polars' LZ4 frames and string views are read", async () => {
  expect((await readRegistry(fixture('polars-lz4.arrow'))).times).toEqual(Array(100).fill(DAYS).flat());
});

describe('a workbook made by hand', () => {
  const edited = (from, to) => {
    const parts = unzipSync(fixture('by-hand.xlsx'));
    const part = 'xl/worksheets/sheet1.xml';
    const text = strFromU8(parts[part]);
    expect(text).toMatch(from);
    return zipSync({ ...parts, [part]: strToU8(text.replace(from, to)) });
  };

  test('is read through its two-row header, units row, merged cells and totals row', async () => {
    const { times, units, message, notes } = await readRegistry(fixture('by-hand.xlsx'));
    expect([times, units, message, notes.length]).toEqual([
      DAYS,
      [
        ['A', 3],
        ['B', 1],
      ],
      '',
      2,
    ]);
  });

  test('is doubted if its units row names another unit', async () => {
    expect((await readRegistry(fixture('by-hand.xlsx'), { timeUnit: 'weeks' })).doubts).toContainEqual(
      expect.objectContaining({ check: 'time_units' }),
    );
  });

  test('is refused where formulas in use have 0 or nothing for a result', async () => {
    for (const book of [fixture('by-hand.xlsx'), edited(/<\/f><v>0<\/v>/g, '</f><v/>')])
      expect((await readRegistry(book, { columns: { time: 'doubled' } })).message).toMatch(
        /"doubled".*never calculated.*Open the workbook/,
      );
    const calculated = edited(/<\/f><v>0<\/v>/g, '</f><v>7</v>');
    expect((await readRegistry(calculated, { columns: { time: 'doubled' } })).times).toEqual([7, 7, 7, 7]);
  });

  test('has no censoring in an empty boolean', async () => {
    const book = edited(/<c r="E5"><v>1<\/v>/, '<c r="E5" t="b">');
    expect((await readRegistry(book)).message).toContain('the event is missing (line 5)');
  });
});

test('dates that a spreadsheet half converted are refused, and a plain mix is not', async () => {
  const book = (starts) =>
    workbook({ Data: [['unit', 'start', 'time', 'event'], ...starts.map((start) => ['A', start, 5, 1])] });
  expect((await readRegistry(book([43831, 43863, 43894, '25/03/2020']))).message).toContain('swapped day and month');
  expect((await readRegistry(book([43831, 43863, 43915, '25/03/2020']))).message).toBe('');
});

test.each([
  '12OCT17:00:00:00',
  '12OCT2017:13:45:00.000',
  '12OCT2017',
  '"Thursday, October 12, 2017"',
  'Thu 12 Oct 2017',
  '20171012134500',
  '20171012234500-0500',
  '12-OCT-17',
  '12-OCT-17 01.30.00.000000000 PM',
  '2017-10-12 00:00:00+01:00',
  '2017-10-12T00:00:00.000',
  '20171012.0',
  '1507766400000',
  '10/12/2017 1:30 PM',
])('%s is a date', async (text) => {
  const { records } = await readRegistry(
    `unit,start,time,event\nA,${text},5,1${text.includes('/') ? '\nA,10/13/2017,5,1' : ''}`,
  );
  expect(records[0].first).toBe('2017-10-12');
});

test.each([
  [
    "R's write.table",
    '"patient" "unit" "period" "treatment" "time" "event"\n"1" "a" "A" 0 0 5 1\n"2" "b" "A" 0 0 6 0\n',
  ],
  ['a row of units', `${HEADER}\n,,0/1,,days,1=dead\na,A,0,0,5,1\nb,A,0,0,6,0\n`],
  ['a row of other units', `${HEADER},weight\n,,,,-,,kg\na,A,0,0,5,1,70\nb,A,0,0,6,0,80\n`],
  ['a row of totals', `${HEADER}\na,A,0,0,5,1\nb,A,0,0,6,0\n\nTotal,,,,11,1\n`],
  ["a database's footer", `${HEADER}\na,A,0,0,5,1\nb,A,0,0,6,0\n(2 rows affected)\n`],
  ['a header of two rows', 'patient,unit,period,treatment,Outcome,\n,,,,time,event\na,A,0,0,5,1\nb,A,0,0,6,0\n'],
  [
    'a note over several lines',
    `${HEADER},note\na,A,0,0,5,1,"seen\nby a, b, c, d, e, f and g, and, later, twice"\nb,A,0,0,6,0,\n`,
  ],
])('%s is understood', async (_, text) => {
  expect(await read(text)).toMatchObject({ times: [5, 6], message: '', rowsRead: 2 });
});

test.each([',', '\t'])('ditto marks swallow no patient (%j)', async (separator) => {
  const text = `${HEADER},note\na,A,0,0,5,1,\nb,A,0,0,6,0,"\nc,A,0,0,7,1,\nd,A,0,0,8,1,"\n`.replaceAll(',', separator);
  expect((await read(text)).message).toMatch(/line 3: a quote opens a cell that runs on to line 5.*quote: none/);
  expect((await read(text, { quote: 'none' })).times).toEqual([5, 6, 7, 8]);
});

test('columns that a guessed encoding garbles point to "encoding"', async () => {
  const bytes = iconv.encode(`${HEADER.replace('unit', '施設')}\na,東京,0,0,5,1`, 'shift_jis');
  expect((await read(bytes, { columns: { unit: '施設' } })).message).toContain('give the source its "encoding"');
});

test.each(['out', 'out/*/*'])("Spark's folders are one table, as %s", async (path) => {
  const parts = ['North', 'South', 'East', 'West'].map((name) => [
    `out/unit=${name.replace('E', '%45')}/part-00000.csv`,
    LONG.filter(({ unit }) => unit === name).map(({ unit: _, ...row }) => row),
  ]);
  const files = {
    ...Object.fromEntries(parts),
    'out/_SUCCESS': '',
    'out/unit=West/part-00001.csv': HEADER.replace('unit,', ''),
  };
  expect(await check(files, { sources: [{ path }] })).toMatchObject({ ...WHOLE, warnings: '' });
});

test('a Delta table is refused, as its folder keeps deleted rows', async () => {
  const files = { 'out/part-0.csv': csvOf(LONG), 'out/_delta_log/0.json': '{}' };
  expect((await check(files, { sources: [{ path: 'out' }] })).refusal).toContain('Delta table');
});

test('a path finds the same files on S3 as on a disk', async () => {
  const names = [
    'in/a.csv',
    'in/SITE.CSV',
    'in/~$a.csv',
    'in/.hidden.csv',
    'in/b.txt',
    'in/deep/c.csv',
    'out/x=1/part-0.csv',
    'out/_SUCCESS',
  ];
  const files = Object.fromEntries(names.map((name) => [name, 'x']));
  const s3 = await startS3();
  writeFiles(s3.bucket, files);
  Object.assign(process.env, s3.env);
  const folder = folderWith(files);
  const found = async (pattern) =>
    (await matchPath(pattern, folder)).map(({ path }) => path.replace('s3://bucket/', '')).sort();
  try {
    expect(await found('in/*.csv')).toEqual(['in/SITE.CSV', 'in/a.csv']);
    for (const pattern of ['in/*.csv', 'in/*.{csv,txt}', 'in/**/*.CSV', 'in/a.csv', 'in/site*', 'out', 'out/'])
      expect(await found(`s3://bucket/${pattern}`), pattern).toEqual(await found(pattern));
  } finally {
    await s3.stop();
  }
});
