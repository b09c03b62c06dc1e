import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { tableFromJSON, tableToIPC } from 'apache-arrow';
import { strToU8, unzipSync, zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { workbook } from '../../examples/consortium/generator/workbook.js';
import { Session } from '../../lib/ingest/database/session.js';
import { literal } from '../../lib/ingest/database/sql.js';
import { HEADER, read } from '../support/extracts.js';
import { folderWith } from '../support/folders.js';

const NAMES = HEADER.split(',');
const ROWS = [
  ['007', 'A', 0, 0, 1.234, true],
  ['8', 'A', 1, 1, 987, false],
];
const RECORDS = [
  ['007', 'a', 0, 0, 1.234, 1],
  ['8', 'a', 1, 1, 987, 0],
];
const objects = ROWS.map((row) => Object.fromEntries(NAMES.map((name, i) => [name, row[i]])));
const jsonLines = objects.map((object) => JSON.stringify(object)).join('\n');
const fixture = (name) => readFileSync(join('test/fixtures/formats', name));

async function parquet() {
  const folder = folderWith({ rows: jsonLines });
  await Session.use([], (session) =>
    session.run(
      `COPY (FROM read_ndjson(${literal(join(folder, 'rows'))})) TO ${literal(join(folder, 'p'))} (FORMAT parquet)`,
    ),
  );
  return readFileSync(join(folder, 'p'));
}

test.each([
  ['XLSX with a title and a blank row', () => workbook({ Data: [['Title'], [], NAMES, ROWS[0], [], ROWS[1]] })],
  ['XLSX whose data is on the second sheet', () => workbook({ Notes: [['Read me', 'first']], Data: [NAMES, ...ROWS] })],
  ['XLSX with shared strings', () => fixture('shared-strings.xlsx')],
  ['JSON Lines', () => jsonLines],
  ['gzipped JSON Lines', () => gzipSync(`${jsonLines}\n\n`)],
  ['Parquet', parquet],
  ['an Arrow file', () => tableToIPC(tableFromJSON(objects), 'file')],
  ['an Arrow stream', () => tableToIPC(tableFromJSON(objects), 'stream')],
  ['Feather with LZ4 and decimals', () => fixture('lz4.feather')],
  ['Feather with Zstandard', () => fixture('zstd.feather')],
])('%s gives the same records', async (_, content) => {
  expect(await read(await content())).toMatchObject({ records: RECORDS, message: '' });
});

test('a twenty-digit JSON number keeps every digit', async () => {
  expect((await read(jsonLines.replace('"007"', '12345678901234567891'))).records[0][0]).toBe('12345678901234567891');
});

test('with two sheets of data the study must choose, by name or place', async () => {
  const book = workbook({ Old: [NAMES, ROWS[0]], New: [NAMES, ROWS[1]] });
  expect((await read(book)).message).toContain('several sheets have the columns: Old, New');
  expect((await read(book, { sheet: 'new' })).times).toEqual([987]);
  expect((await read(book, { sheet: 1 })).times).toEqual([1.234]);
  expect((await read(book, { sheet: 'Neu' })).message).toContain('Did you mean "New"?');
});

test("a workbook's problems are placed by worksheet row", async () => {
  expect((await read(workbook({ Data: [['Title'], NAMES, [], ['1', 'A', 0, 0, -1, 1]] }))).message).toContain(
    'negative (line 4)',
  );
});

test('a workbook that would unpack too far is refused before it is unpacked', async () => {
  const parts = { ...unzipSync(workbook({ Data: [NAMES] })), 'xl/sharedStrings.xml': new Uint8Array(70 * 2 ** 20) };
  expect((await read(zipSync(parts, { level: 9 }))).message).toContain('unpacks to more than');
});

test.each([
  ['SAS', Buffer.concat([Buffer.alloc(12), Buffer.from([0xc2, 0xea, 0x81, 0x60])]), /SAS data set is damaged/],
  ['SAS transport', 'HEADER RECORD*******LIBRARY HEADER RECORD', /SAS transport/],
  ['SPSS', '$FL2@(#) IBM SPSS', /SPSS file is damaged/],
  ['Stata', '<stata_dta><header>', /Stata file is damaged/],
  ['old Stata', Buffer.from([0x72, 2, 1, 0]), /Stata/],
  ['SAS CPORT', '**COMPRESSED** **COMPRESSED**', /CPORT.*XPORT/],
  ['.xls', Buffer.from([0xd0, 0xcf, 0x11, 0xe0]), /\.xls.*\.xlsx/],
  ['a zip archive', zipSync({ 'a.csv': strToU8('a') }), /not an \.xlsx/],
  ['a JSON array', JSON.stringify(objects), /JSON array/],
  ['cut JSON Lines', jsonLines.slice(0, -9), /line 2: this line is not one whole JSON object/],
  ['a cut workbook', workbook({ Data: [NAMES] }).subarray(0, 300), /workbook is damaged/],
  ['cut Parquet', 'PAR1 and no more', /Parquet file is damaged/],
  ['a cut Arrow file', tableToIPC(tableFromJSON(objects), 'file').subarray(0, 500), /Arrow file is damaged/],
])('%s is recognised and refused', async (_, content, message) => {
  expect((await read(content)).message).toMatch(message);
});
