import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync, zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { unpackRoss, unpackRuns } from '../../lib/ingest/formats/statistical/sas-compression.js';
import { read, readRegistry } from '../support/extracts.js';
import { folderWith } from '../support/folders.js';
import { cellsOf, damagedCopies, outcomeOf } from '../support/sheets.js';

const FOLDER = 'test/fixtures/statistical';
const FILES = readdirSync(FOLDER).filter((name) => name !== 'write.py');
const fixture = (name) => readFileSync(join(FOLDER, name));

const ROWS = [
  ['007', 'Zürich', '1', '1959-12-31', '1960-01-10 23:59:59', '1.1', '0', '61'],
  ['8', 'Zürich', '1', '2013-07-15', '2013-07-15 08:00:00', '0', '1', ''],
  ['P9', 'Genève', '2', '2016-02-29', '2017-02-28 00:00:01', '365', '0', ''],
  ['P10', 'Genève', '', '2020-01-01', '2020-12-31 12:00:00', '12345.678', '1', '45.5'],
];

describe.each(FILES)('%s', (name) => {
  test('holds what its writer was given, with user-missing values blank', async () => {
    const [header, ...rows] = await cellsOf(join(FOLDER, name));
    expect(header.slice(0, 8).join()).toBe('patient,unit,region,start,seen,time,vital,age');
    expect(rows.map((row) => row.slice(0, 8))).toEqual(ROWS);
    expect(rows[1][8]).toBe(/-5|114/.test(name) ? 'a' : 'x'.repeat(250) + 'é'.repeat(30));
  });

  test('is refused when it is cut, or else has lost no row', async () => {
    const bytes = fixture(name);
    const folder = folderWith();
    // A transport file does not count its rows, so it can lose whole cards that end with a row.
    for (let length = 24; length < bytes.length; length += Math.ceil(bytes.length / 150) | 1) {
      const outcome = await outcomeOf(folder, bytes.subarray(0, length));
      if (typeof outcome === 'string') expect(outcome).toBe('damaged file');
      else expect(outcome.length === 5 || name.endsWith('.xpt')).toBe(true);
    }
  });

  test('is read or refused, and never crashes the reader, when bytes are overwritten', async () => {
    const folder = folderWith();
    const outcomes = [];
    for (const bytes of damagedCopies(fixture(name), name, 150)) outcomes.push(await outcomeOf(folder, bytes));
    expect(outcomes).toContain('damaged file');
    expect(Math.max(...outcomes.filter(Array.isArray).map(({ length }) => length))).toBeLessThan(100);
  });
});

test('a damaged workbook is refused or unchanged, and damaged XML in a sound archive crashes nothing', async () => {
  const bytes = readFileSync('test/fixtures/formats/by-hand.xlsx');
  const folder = folderWith();
  const whole = await outcomeOf(folder, readFileSync('test/fixtures/formats/shared-strings.xlsx'));
  for (const damaged of damagedCopies(readFileSync('test/fixtures/formats/shared-strings.xlsx'), 'zip', 100)) {
    const outcome = await outcomeOf(folder, damaged);
    if (typeof outcome !== 'string') expect(outcome).toEqual(whole);
  }
  const parts = unzipSync(bytes);
  const part = 'xl/worksheets/sheet1.xml';
  const outcomes = [];
  for (const damaged of damagedCopies(parts[part], 'xml', 100))
    outcomes.push(await outcomeOf(folder, zipSync({ ...parts, [part]: damaged })));
  expect(outcomes).toContain('damaged file');
});

describe.each(['compressed.sav', 'format-118.dta'])('value labels in %s', (name) => {
  const columns = { unit: 'region', end: 'seen', event: 'vital' };

  test('are shown beside the codes, and no meaning is taken from them', async () => {
    const { message } = await readRegistry(fixture(name), { columns });
    expect(message).toContain('0 "Dead" (2 rows) and 1 "Alive" (2 rows). Say which is which');
  });

  test.each([
    [[0], [1]],
    [['dead'], ['alive']],
  ])('or the codes can be declared: %j', async (event, censored) => {
    const { records, units } = await readRegistry(fixture(name), { columns, values: { event: { event, censored } } });
    expect(records.map(({ time, event: isEvent }) => [time, isEvent])).toEqual([
      [10, 1],
      [0, 0],
      [365, 1],
    ]);
    expect(units).toEqual([
      ['North', 2],
      ['South', 1],
    ]);
  });

  test('serve in where', async () => {
    const source = { columns, where: { region: 'South' }, values: { event: { event: [0], censored: [1] } } };
    expect((await readRegistry(fixture(name), source)).times).toEqual([365]);
  });
});

test('a transport file of several data sets must be told which to read', async () => {
  const one = fixture('version-5.xpt');
  const second = Buffer.from(one.subarray(240).toString('latin1').replace('DATASET ', 'ADSL    '), 'latin1');
  const folder = folderWith({ file: Buffer.concat([one, second]) });
  expect((await read(readFileSync(join(folder, 'file')))).message).toContain('it holds these data sets: DATASET, ADSL');
  expect(await cellsOf(join(folder, 'file'), { sheet: 'adsl' })).toHaveLength(5);
});

test.each([
  [unpackRuns, [0x81, 0x61, 0x62, 0xc1, 0x78, 0xe0, 0xd0, 0x60, 0x01], `abxxxx  @@${' '.repeat(18)}`],
  [unpackRoss, [0x18, 0x00, 0x61, 0x62, 0x63, 0x50, 0x00, 0x01, 0x7a], 'abcabcabzzzz'],
])('a row that was packed on paper unpacks, and one of the wrong length does not (%#)', (unpack, packed, text) => {
  const row = Buffer.alloc(text.length);
  unpack(Buffer.from(packed), row);
  expect(row.toString()).toBe(text);
  for (const length of [text.length - 1, text.length + 1])
    expect(() => unpack(Buffer.from(packed), Buffer.alloc(length))).toThrow(RangeError);
});
