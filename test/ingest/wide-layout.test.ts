import { expect, test } from 'vitest';
import { workbook } from '../../examples/consortium/generator/workbook.js';
import { read } from '../support/extracts.js';

const HEADER = 'patient,line1,line2,regimen,death,seen';
const SOURCE = {
  layout: 'wide',
  unit: 'A',
  periods: {
    pre: { start: 'line1', events: ['line2', 'death'], lastSeen: 'seen' },
    post: { start: 'line2', events: ['death'], lastSeen: 'seen', treatment: 'regimen' },
  },
};
const readWide = (rows, source = {}) => read([HEADER, ...rows].join('\n'), { ...SOURCE, ...source });
const between = (start, end, source) => readWide([`1,"${start}",,,,"${end}"`], source);

test('a period ends at its earliest event, else when last seen, and does not exist without a start', async () => {
  const { records, leftOut } = await readWide([
    '1,2020-01-01,2020-01-11,1,2020-01-31,2020-01-20',
    '2,2020-01-01,2020-01-06,0,NA,2020-01-08',
    '3,2020-01-01,,,2020-01-03,',
    '4,2020-01-01,,,,2020-03-01',
    '5,,,,,2020-03-01',
  ]);
  expect(records.map(([patient, , ...rest]) => [patient, ...rest])).toEqual([
    ['1', 0, 0, 10, 1],
    ['1', 1, 1, 20, 1],
    ['2', 0, 0, 5, 1],
    ['2', 1, 0, 2, 0],
    ['3', 0, 0, 2, 1],
    ['4', 0, 0, 60, 0],
  ]);
  expect(leftOut).toEqual([{ reason: 'no start date', rows: 1 }]);
});

test.each([
  ['2020/2/1', '2020-03-15 23:59:00'],
  ['01.02.2020', '15.03.2020'],
  ['2/1/2020', '3/15/2020 1:30 PM'],
  ['01FEB2020', '15MAR2020:10:00:00'],
  ['1-Feb-20', 'March 15th, 2020'],
  ['20200201', '20200315'],
  ['2020年2月1日', '2020年3月15日'],
  ['43862', '43905.75'],
])('%s to %s is 43 days', async (start, end) => {
  expect(await between(start, end)).toMatchObject({ times: [43], message: '' });
});

test('01-02-2020 follows the declared format, and is otherwise asked about', async () => {
  expect((await between('01-02-2020', '03-04-2020')).message).toMatch(/nothing shows which part.*dateFormat/);
  expect((await between('01-02-2020', '03-04-2020', { dateFormat: 'DD-MM-YYYY' })).times).toEqual([62]);
  expect((await between('01-02-2020', '03-04-2020', { dateFormat: '%m-%d-%Y' })).times).toEqual([62]);
  expect((await between('01-02-2020', '03-05-2020', { dateFormat: 'MM/DD/YYYY' })).times).toEqual([63]);
});

test('a column with both orders is refused', async () => {
  expect((await readWide(['1,13/01/2020,,,,2021-01-01', '2,01/13/2020,,,,2021-01-01'])).message).toContain(
    'some dates put the day first',
  );
});

test.each([
  [false, 43_862],
  [true, 42_400],
])('serial dates agree with typed ones (1904 system: %s)', async (from1904, serial) => {
  const book = workbook({ Data: [HEADER.split(','), [1, serial, null, null, null, '2020-03-15']] }, from1904);
  expect((await read(book, SOURCE)).times).toEqual([43]);
});

test('bad dates are refused by line and column, and never quoted', async () => {
  const { message, records } = await readWide([
    '1,2020-02-01,,,2020-01-01,',
    '2,2020-02-30,,,,2020-05-01',
    '3,2020-01-01,,,,',
    '4,2020-01-01,,,9999-12-31,',
  ]);
  expect(message).toContain('column "death": the date is before "line1" (line 2)');
  expect(message).toContain('column "line1": this is not a date (line 3)');
  expect(message).toMatch(/column "seen": the period from "line1" has neither.*first at line 4/);
  expect(message).toContain('column "death": this is not a date (line 5)');
  expect(message).not.toContain('2020');
  expect(records).toEqual([]);
});
