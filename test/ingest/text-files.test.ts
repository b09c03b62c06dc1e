import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { openDelimited } from '../../lib/ingest/formats/delimited.js';
import { asUtf8 } from '../../lib/ingest/formats/text-file.js';
import { HEADER, read, withTimes } from '../support/extracts.js';
import { folderWith } from '../support/folders.js';

const CLEAN = `${HEADER}\n1,Côte d’Ivoire,0,0,1.5,1\n2,NA,1,1,20,0\n`;
const RECORDS = [
  ['1', "côted'ivoire", 0, 0, 1.5, 1],
  ['2', 'na', 1, 1, 20, 0],
];

test.each([
  ['as it is, with NA as Namibia', CLEAN],
  ['with a byte-order mark', `\ufeff${CLEAN}`],
  ['as UTF-16', iconv.encode(CLEAN, 'utf-16le', { addBOM: true })],
  ['as big-endian UTF-16 with no mark', iconv.encode(CLEAN, 'utf-16be')],
  ['as Windows-1252, curly apostrophe and all', iconv.encode(CLEAN, 'windows-1252')],
  ['gzipped', gzipSync(CLEAN)],
  ['with old Mac line ends', CLEAN.replaceAll('\n', '\r')],
  ['with mixed line ends', CLEAN.replace('\n', '\r\n')],
  ['under a title', `Export, "final" version\n\n${CLEAN}`],
  ["under Excel's sep= line", `sep=;\n${CLEAN.replaceAll(',', ';').replace('1.5', '1,5')}`],
  ['with blank rows', CLEAN.replace('\n2', '\n\n , ,,,,\n2')],
  ['with stray spaces and capitals', CLEAN.replaceAll(',', ' , ').replace('patient', 'PATIENT')],
  ['with a space before each quote', CLEAN.replace(/,([^,\n]+)/g, ', "$1"')],
  ['with a space after each quote', CLEAN.replace(/,([^,\n]+)/g, ',"$1" ')],
  ['with a trailing separator', CLEAN.replaceAll('\n', ',\n')],
  ['with 1.0, yes and FALSE for codes', `${HEADER}\n1.0,Côte d’Ivoire,0.0,no,1.5,Yes\n2,NA,1.0,TRUE,2e1,FALSE`],
])('a file %s gives the same records', async (_, content) => {
  expect(await read(content)).toMatchObject({ records: RECORDS, rowsRead: 2, message: '' });
});

test('identifiers stay text and times keep their decimals, however late the odd one comes', async () => {
  const rows = Array.from({ length: 21_000 }, (_, i) => `${i},A,0,0,5,1`);
  const { records } = await read([HEADER, ...rows, '007,A,0,0,1.5,1', '12345678901234567891,A,0,0,5,1'].join('\n'));
  expect(records.slice(-2).map((record) => [record[0], record[4]])).toEqual([
    ['007', 1.5],
    ['12345678901234567891', 5],
  ]);
});

test.each(['', '\n'])('a file too large to hold still gives true lines (%j before the bad row)', async (gap) => {
  const rows = Array.from({ length: 9000 }, (_, i) => `${i},unit-${i % 40},0,0,5,1,${'x'.repeat(2000)}\n`);
  const { message, records } = await read(
    `${HEADER},age\n${rows.join('')}${gap}last,A,0,0,-5,1,\n`,
    {},
    { covariates: ['age'] },
  );
  expect([records.length, records[8999][1]]).toEqual([9000, 'unit-39']);
  expect(message).toContain(`negative (line ${9002 + gap.length})`);
});

test('a declared encoding is used, and a guessed one is noted', async () => {
  const japanese = iconv.encode(`${HEADER}\n1,東京,0,0,1,1\n`, 'shift_jis');
  expect(await read(japanese, { encoding: 'shift_jis' })).toMatchObject({ units: [['東京', 1]], notes: [] });
  expect((await read(japanese)).notes[0]).toMatch(/Windows-1252/);
});

describe('invalid rows', () => {
  test('are all reported, by column and true line, and each is counted once', async () => {
    const rows = [
      '1,A,0,0,-2,1,',
      '',
      '2,A,0,0,3,1,"two\nlines"',
      '3,A,0,0,soon,7,',
      '4,A,0,0',
      '5,A,0,0,3,1,x,y',
      ',A,0,0,.,1,',
      '7,A,0,0,-1,0,',
    ];
    const { message, leftOut, records, rowsRead } = await read(['Title', `${HEADER},note`, ...rows, ''].join('\n'));
    expect(message).toContain('column "time": the time is negative (2 rows, first at line 3, then 11)');
    expect(message).toContain('column "time": the time is not a number (line 7)');
    expect(message).toContain('column "event": 7 is not a known event code (line 7)');
    expect(message).toContain("does not have the header's 7 cells (2 rows, first at line 8, then 9)");
    expect(message).toContain('column "patient": the identifier is missing (line 10)');
    expect([rowsRead, records.length, leftOut.reduce((total, { rows: count }) => total + count, 0)]).toEqual([7, 1, 6]);
  });

  test.each(['.', '.A', 'NA', '', '99', 'NaN'])('the time "%s" is missing, never 0', async (cell) => {
    expect(await read(withTimes([5, cell]), { missing: [99] })).toMatchObject({
      times: [5],
      leftOut: [{ reason: 'missing time', rows: 1 }],
    });
  });

  test('status coded 1/2 is refused with the lines to add, even where invalid rows may be left out', async () => {
    const content = `${HEADER}\n1,A,0,0,5,1\n2,A,0,0,5,2\n3,A,0,0,5,2\n`;
    const { fatal } = await read(content);
    expect(fatal[0].cause).toBe('2 is not a known event code (2 rows, first at line 3, then 4).');
    expect(fatal[0].remedy).toContain('1 (1 row) and 2 (2 rows). Say which is which:  values: { event:');
    const declared = await read(content, { values: { event: { event: [2], censored: [1] } } });
    expect(declared.records.map((record) => record[5])).toEqual([0, 1, 1]);
  });

  test('a CNSR column is never taken as events', async () => {
    const { message } = await read(CLEAN.replace('event', 'CNSR'), { columns: { event: 'CNSR' } });
    expect(message).toContain('values: { event: { event: [?], censored: [?] } }');
  });

  test('no message quotes an identifier or a date', async () => {
    const shifted = await read(`${HEADER}\n1,A,0,2020-03-01,MRN-55501,MRN-55502\n`);
    const headless = await read('MRN-55501,A,0,0,5,1\n');
    expect(shifted.invalid.length + shifted.fatal.length + headless.fatal.length).toBe(4);
    expect(shifted.message + headless.message).not.toMatch(/MRN|2020/);
  });
});

describe('numbers', () => {
  test.each([
    [['1,234', '2,5'], ';', [1.234, 2.5]],
    [['1.234', '2,5', '1.234,5'], ';', [1234, 2.5, 1234.5]],
    [['1,234', '1,234.5', '7'], ',', [1234, 1234.5, 7]],
    [['1 234,5', '１２', '1\u00a0000'], ';', [1234.5, 12, 1000]],
    [['1.234', '12.500'], ';', [1.234, 12.5]],
  ])('%j is read by what the column proves', async (cells, separator, times) => {
    expect((await read(withTimes(cells, separator))).times).toEqual(times);
  });

  test.each(['1,234', '1.234'])('%s among whole numbers is asked about', async (cell) => {
    const content = withTimes([cell, '987'], ';');
    expect((await read(content)).message).toContain(
      `${cell} could be a decimal or a number with a thousands separator`,
    );
    expect((await read(content, { decimal: cell[1] === ',' ? '.' : ',' })).times).toEqual([1234, 987]);
  });

  test("a source's time unit is converted", async () => {
    expect((await read(withTimes([2]), { timeUnit: 'weeks' })).times).toEqual([14]);
    expect((await read(withTimes([365.25]), { timeUnit: 'days' }, { timeUnit: 'months' })).times).toEqual([12]);
  });
});

test.each([
  ['an empty file', '', /it is empty/],
  ['a header alone', `${HEADER}\n`, /no rows/],
  ['a missing column', CLEAN.replace('time', 'tme'), /column "time": not found.*Did you mean "tme"/],
  ['a repeated column', `${HEADER},time\n1,A,0,0,1,1,2\n`, /columns 5 and 7 both have this name/],
  ['an open quote', `${HEADER}\n1,A,0,0,1,1\n2,"A,0,0,1,1\n3,A,0,0,1,1\n`, /line 3: a quoted cell is not closed/],
  ['a file cut in mid-line', `${CLEAN}3,A,0`, /looks cut short/],
  [
    'a stray byte in UTF-8',
    Buffer.concat([Buffer.from(CLEAN), Buffer.from('3,\xe9,0,0,1,1\n', 'latin1')]),
    /line 4: this line is not UTF-8/,
  ],
  ['zero bytes', `${CLEAN}\0\0\0`, /line 4: it holds zero bytes/],
  ['a cut gzip file', gzipSync(CLEAN).subarray(0, 30), /gzip file is damaged/],
  ['a gzip bomb', gzipSync(Buffer.alloc(70 * 2 ** 20, '\n')), /unpacks to more than 64 MiB/],
  ['a line over the limit', `${CLEAN}${'x'.repeat(2 ** 20 + 9)}\n`, /line 4: this line is longer than the limit/],
  ['too many columns', `${HEADER}${',x'.repeat(5000)}\n1\n`, /limit of 5000 columns/],
])('%s is refused clearly', async (_, content, message) => {
  const extract = await read(content);
  expect(extract.fatal).toHaveLength(1);
  expect(extract.message).toMatch(message);
});

test('random panels in random dialects are read back equal', async () => {
  const record = fc.tuple(
    fc.constantFrom('Zürich', 'NA', "l'Aquila", 'a,b', 'x;y', 'q"r'),
    fc.nat(1),
    fc.nat(1),
    fc.nat(99_999).map((n) => n / 100),
    fc.nat(1),
  );
  const dialect = fc.record({
    separator: fc.constantFrom(',', ';', '\t', '|'),
    end: fc.constantFrom('\n', '\r\n', '\r'),
    encoding: fc.constantFrom('utf-8', 'utf-16le', 'utf-16be', 'windows-1252'),
    codes: fc.constantFrom(['0', '1'], ['0.0', '1.0'], ['FALSE', 'TRUE'], ['no', ' Yes']),
    decimal: fc.constantFrom('.', ','),
    order: fc.shuffledSubarray([0, 1, 2, 3, 4, 5], { minLength: 6 }),
    ...Object.fromEntries(
      ['quoteAll', 'mark', 'title', 'blank', 'capitals', 'gzip', 'lastEnd'].map((flag) => [flag, fc.boolean()]),
    ),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(record, { minLength: 1, maxLength: 20 }), dialect, async (rows, d) => {
      const quote = (cell) =>
        d.quoteAll || cell.includes(d.separator) || cell.includes('"') ? `"${cell.replaceAll('"', '""')}"` : cell;
      const line = (cells) => d.order.map((c) => quote(cells[c])).join(d.separator);
      const body = rows.map(([unit, period, treatment, time, event], i) =>
        line([
          `0${i}`,
          unit,
          d.codes[period],
          d.codes[treatment],
          String(time).replace('.', d.decimal),
          d.codes[event],
        ]),
      );
      const lines = [
        ...(d.title ? ['Registry export', ''] : []),
        line((d.capitals ? HEADER.toUpperCase() : HEADER).split(',')),
        ...(d.blank ? [''] : []),
        ...body,
      ];
      const bytes = iconv.encode(lines.join(d.end) + (d.lastEnd ? d.end : ''), d.encoding, { addBOM: d.mark });
      const { records, message } = await read(d.gzip ? gzipSync(bytes) : bytes);
      expect({ records, message }).toEqual({
        records: rows.map(([unit, ...rest], i) => [`0${i}`, unit.toLowerCase(), ...rest]),
        message: '',
      });
    }),
    { numRuns: 150 },
  );
});

test('a few blank and ragged lines are read as the careful reader reads them, on their own lines', async () => {
  const odd = ['', '  ', ',,,,,', '"",,,,,', '\u3000,,,,,', '7,A,0', '8,A,0,0,5,1,', '9,A,0,0,5,1,x', 'note', 'é,,,,,'];
  const line = fc.oneof({ arbitrary: fc.constant(null), weight: 3 }, fc.constantFrom(...odd));
  const file = fc.tuple(fc.array(line, { maxLength: 25 }), fc.constantFrom('\n', '\r\n'), fc.boolean());
  await fc.assert(
    fc.asyncProperty(file, async ([lines, end, isEnded]) => {
      const rows = [null, ...lines].map((text, i) => text ?? `p${i},"A, B",0,0,${i + 1},${i % 2}`);
      const text = [HEADER, ...rows].join(end) + (isEnded ? end : '');
      // A space before a quote sends a file to the careful reader.
      const [direct, careful] = [await read(text), await read(text.replace('"A, B"', ' "A, B"'))];
      expect(direct).toEqual(careful);
    }),
    { numRuns: 50 },
  );
});

test('DuckDB reads a file with odd lines itself, unless a cell spans lines or the last row gives totals', async () => {
  const directOf = async (rows) => {
    const scratch = folderWith({ file: [HEADER, '1,A,0,0,5,1', ...rows].join('\n') });
    const options = { scratch, score: () => 1 };
    return openDelimited(await asUtf8(join(scratch, 'file'), '', options), options).direct();
  };
  expect(await directOf(['', '2,A', '3,A,0,0,5,1'])).toMatchObject({ rows: 4, odd: [{ line: 3 }, { line: 4 }] });
  expect(await directOf(['2,"A', 'B",0,0,5,1'])).toBeNull();
  expect(await directOf(['Total,,,,5,1', ',,,,,'])).toBeNull();
});

test('odd lines keep their numbers in a file of many pieces', async () => {
  const rows = Array.from({ length: 150_000 }, (_, i) => `${i},A,0,0,${i % 100},1`);
  for (const at of [149_000, 70_000, 5]) rows.splice(at, 0, '', 'x,A');
  const { rowsRead, records, message } = await read([HEADER, ...rows].join('\r\n'));
  expect([rowsRead, records.length]).toEqual([150_003, 150_000]);
  expect(message).toContain('3 rows, first at line 8, then 70005, 149007');
});
