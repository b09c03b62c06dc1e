// A large file is counted before it is read. That must give what reading its rows gives. The patients are simulated.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { tabulateCounted } from '../../lib/ingest/cohorts/tabulate.js';
import { Session } from '../../lib/ingest/database/session.js';
import { literal, parquet } from '../../lib/ingest/database/sql.js';
import { readExtract } from '../../lib/ingest/layouts/read-extract.js';
import { readingOf } from '../../lib/ingest/values/reading.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { Store } from '../../lib/store/store.js';
import { studySchema } from '../../schemas/study.js';
import { ssc } from '../support/cli.js';
import { folderWith, writeFiles } from '../support/folders.js';
import { csvOf, runIn } from '../support/studies.js';

function patients(length, units = ['A', 'B', 'C'], first = 0) {
  const random = new Random('counted', first);
  return Array.from({ length }, (_, i) => ({
    patient: `P${first + (i >> 1)}`,
    unit: units[(i >> 1) % units.length],
    period: i % 2,
    time: 1 + random.index(60),
    event: random.index(3) > 0 ? 1 : 0,
  }));
}
const ROWS = patients(12_000);
const PLAIN = csvOf(ROWS);
const STUDY = { name: 'counted', timeUnit: 'days', targets: ['A'], bootstrap: { replicates: 0 } };
const changed = (change) => csvOf(ROWS.map((row, i) => ({ ...row, ...change(row, i) })));
const withLine = (line) => PLAIN.replace('\nP4000,', `\n${line}\nP4000,`);

async function readBothWays(content, source = {}) {
  const study = studySchema.parse({ ...STUDY, sources: [{ path: 'file', ...source }] });
  const read = async (mayCount) => {
    const scratch = folderWith({ file: content });
    const paths = { file: join(scratch, 'file'), records: join(scratch, 'records'), rulings: '', scratch };
    const { identifiers, ...extract } = await readExtract({ ...readingOf(study, study.sources[0]), mayCount }, paths);
    const query = `SELECT * EXCLUDE (line, patient, rows), min(line), sum(rows)
      FROM (SELECT * ${identifiers ? '' : ', 1 AS rows'} FROM ${parquet(paths.records)}) GROUP BY ALL ORDER BY ALL`;
    if (identifiers)
      expect(identifiers).toHaveLength(extract.rowsRead - extract.leftOut.reduce((all, { rows }) => all + rows, 0));
    const cells = extract.hasRecords ? await Session.use([], (session) => session.rows(query)) : [];
    return { isCounted: identifiers !== undefined, found: { ...extract, cells } };
  };
  const [counted, byRow] = [await read(true), await read(false)];
  expect(counted.found).toEqual(byRow.found);
  return counted;
}

test.each([
  ['plain lines', PLAIN],
  ['no last line end', PLAIN.trimEnd()],
  ['CRLF, a title and empty lines', `Export\n\n${withLine('')}\n\n`.replaceAll('\n', '\r\n')],
  ['every cell quoted', PLAIN.replace(/[^,\n]+/g, '"$&"')],
  ['an unread column of free text', changed((_, i) => ({ note: `said:"${i}", twice` }))],
  ['decimal commas', PLAIN.replaceAll(',', ';').replace(/;(\d+);([01])$/gm, ';$1,5;$2')],
  ['two spellings of a unit', changed(({ unit }, i) => (unit === 'B' ? { unit: i % 5 ? 'Süd' : 'SÜD ' } : {}))],
  ['a doubtful longest time', withLine('X,A,0,9999,1')],
  ['censored patients with no time', changed(({ event, unit }) => (event || unit !== 'B' ? {} : { time: 0 }))],
  ['an invalid time', withLine('X,A,0,soon,1')],
  ['an unknown code', withLine('X,A,0,5,7')],
  ['a short line', withLine('X,A,0')],
  ['a long line', withLine('X,A,0,5,1,1')],
  ['a line of one cell', withLine('X')],
  ['no identifier', withLine(',A,0,5,1')],
  ['blank cells alone', withLine(',,, ,')],
  ['one short line twice', withLine('X,A,0\nY,A,0')],
  ['many invalid rows that are alike', changed((_, i) => (i % 300 === 7 ? { time: -1 - (i % 2) } : {}))],
  ['a fault that depends on the outcome', changed(({ event }, i) => (event && i % 9 === 0 ? { time: '' } : {}))],
  ['an entry after the exit', changed((_, i) => ({ entry: i % 500 ? 0 : 99 })), { columns: { entry: 'entry' } }],
  ['entries', changed((_, i) => ({ entry: i % 4 === 0 ? 0.5 : 0 })), { columns: { entry: 'entry' } }],
])('a file with %s is counted, and reads as by row', async (_, content, source) => {
  const { isCounted, found } = await readBothWays(content, source);
  expect([isCounted, found.rowsRead >= ROWS.length]).toEqual([true, true]);
});

test.each([
  ['a carriage return within a line', withLine('X,A,0,5,1\rY,A,0,5,1')],
  ['a quote that is not closed', withLine('X,A,0,5,"1')],
  ['an identifier with a space', withLine('P7 ,A,0,5,1')],
  ["a spreadsheet's identifier", withLine('7.0,A,0,5,1')],
  ['a stray quote', withLine('X,"A"x,0,5,1')],
  ['a cell of two lines', withLine('"X\nY",A,0,5,1')],
  ['a last line that is cut short', `${PLAIN}X,A`],
  ['totals above a blank row', `${PLAIN}Total,,,9,1\n,,,,\n`],
  ['an empty cell too many', withLine('X,A,0,5,1,')],
  ['no valid row', changed(() => ({ time: '' }))],
  ['a last row of totals', `${PLAIN}Total,,,9,1\n`],
  ['times that are all unlike', changed((_, i) => ({ time: 1 + i / 64 }))],
  [
    'identifiers that are also the times',
    changed((_, i) => ({ patient: 1 + (i >> 1) })),
    { columns: { time: 'patient' } },
  ],
])('a file with %s is read by row', async (_, content, source) => {
  expect((await readBothWays(content, source)).isCounted).toBe(false);
});

test('wherever the identifier and the unread columns stand, a file is counted and reads as by row', async () => {
  const columns = [...Object.keys(ROWS[0]), 'note', 'ward'];
  const order = fc.shuffledSubarray(columns, { minLength: columns.length });
  const form = fc.record({
    order,
    quoted: fc.subarray(columns),
    end: fc.constantFrom('\n', '\r\n'),
    isEnded: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(form, async ({ order: names, quoted, end, isEnded }) => {
      const rows = ROWS.map((row, i) => ({ ...row, note: `n${i}`, ward: 'w'.repeat(i % 6) }));
      const lines = rows.map((row) => names.map((name) => (quoted.includes(name) ? `"${row[name]}"` : row[name])));
      const { isCounted, found } = await readBothWays([names, ...lines].join(end) + (isEnded ? end : ''));
      expect([isCounted, found.rowsRead]).toEqual([true, ROWS.length]);
    }),
    { numRuns: 20 },
  );
});

test('any mix of faulty lines is told as it is by row', async () => {
  const cells = [
    ['X', ''],
    ['A', 'B', '', 'D'],
    ['0', '1', '2', ''],
    ['5', '-1', 'soon', '', '1e12'],
    ['0', '1', '7', ''],
  ];
  const line = fc
    .tuple(fc.tuple(...cells.map((each) => fc.constantFrom(...each))), fc.constantFrom(2, 5, 5, 5, 6))
    .map(([own, width]) => [...own, 'more'].slice(0, width).join());
  const faults = fc.array(
    fc.tuple(line, fc.array(fc.integer({ min: 2, max: 11_000 }), { minLength: 1, maxLength: 8 })),
  );
  await fc.assert(
    fc.asyncProperty(faults, async (added) => {
      const lines = PLAIN.split('\n');
      for (const [text, places] of added) for (const place of places) lines.splice(place, 0, text);
      expect((await readBothWays(lines.join('\n'))).isCounted).toBe(true);
    }),
    { numRuns: 40 },
  );
});

describe('in a run', () => {
  const folderOf = (files, keys = {}, source = {}) =>
    folderWith({
      ...files,
      'study.yaml': JSON.stringify({ ...STUDY, sources: [{ path: '*.csv', ...source }], ...keys }),
    });

  async function countedIn({ manifest, store: location }) {
    const store = await Store.open(location);
    const steps = manifest.steps.filter(({ step }) => step === 'ingestFile');
    const outputs = await Promise.all(steps.map(async ({ key }) => store.getValue((await store.getStep(key)).output)));
    return outputs.map(({ identifiers }) => identifiers !== undefined);
  }

  test('the tables are those of the rows, with competing causes, entries, a landmark and a site of two files', async () => {
    const varied = (rows) =>
      csvOf(rows.map((row, i) => ({ ...row, event: row.event * (i % 7 ? 1 : 2), entry: i % 5 ? 0 : 1 })));
    const files = { 'a.csv': varied(ROWS), 'b.csv': varied(patients(12_000, ['C', 'D'], 50_000)) };
    const source = { columns: { entry: 'entry' }, values: { event: { event: [1], competing: [2], censored: [0] } } };
    const counted = await runIn(folderOf(files, { conditionOn: 3 }, source));
    const byRow = await runIn(folderOf(files, { conditionOn: 3 }, { ...source, duplicates: { keep: 'last' } }));
    expect([await countedIn(counted), await countedIn(byRow)].flat()).toEqual([true, true, false, false]);
    expect(counted.tables).toEqual(byRow.tables);
  });

  test.each([
    ['its own file', { 'a.csv': withLine('P0,A,0,5,1') }, /a\.csv.*line 8002 has the same .* as line 2 /],
    [
      'another counted file',
      { 'a.csv': PLAIN, 'b.csv': csvOf(patients(12_000, ['C'], 5999)) },
      /b\.csv.*line 2 has the same .* as line 12000 of a\.csv/,
    ],
    [
      'a small file',
      { 'a.csv': PLAIN, 'b.csv': csvOf(ROWS.slice(6, 7)) },
      /b\.csv.*line 2 has the same .* as line 8 of a\.csv/,
    ],
    [
      'the other arm',
      { 'a.csv': `${changed(() => ({ treatment: 0 }))}P0,A,1,5,1,1\n` },
      /line 12002 has the same .* as line 3 /,
    ],
    ['quotes', { 'a.csv': withLine('"P0",a,0,5,1') }, /line 8002 has the same .* as line 2 /],
  ])('a patient who stands again in %s is told by their lines', async (_, files, message) => {
    await expect(runIn(folderOf(files))).rejects.toThrow(message);
  });

  test('a row that is left out is no duplicate, and hides none', async () => {
    const keys = { onInvalid: 'exclude' };
    const faulty = withLine('P0,A,0,soon,1\nP1,B\n,A,0,5,1');
    const counted = await runIn(folderOf({ 'a.csv': faulty }, keys));
    expect(await countedIn(counted)).toEqual([true]);
    expect(counted.tables.curves).toEqual((await runIn(folderOf({ 'a.csv': PLAIN }))).tables.curves);
    const repeated = await runIn(folderOf({ 'a.csv': `${faulty}P5999,C,1,500,1\n` }, keys));
    const isOfDuplicates = ({ reason }) => reason.startsWith('duplicate');
    expect([counted, repeated].map(({ tables }) => tables.attrition.some(isOfDuplicates))).toEqual([false, true]);
  });

  test('counted records meet their identifiers in whatever order they were written', async () => {
    const path = join(folderWith(), 'records');
    const records = `SELECT *, 'a' AS unit, 0 AS treatment, 5 AS time, 1 AS event
      FROM (VALUES (9, 1, 1), (2, 2, 0)) AS records (line, rows, period)`;
    await Session.use([], (session) => session.run(`COPY (${records}) TO ${literal(path)} (FORMAT parquet)`));
    const isRepeated = async (...hashes) =>
      (await tabulateCounted([path], [Float64Array.from(hashes)], [{ name: 'A', keys: ['a'] }], {})) === null;
    expect([await isRepeated(7, 7, 8), await isRepeated(7, 8, 8)]).toEqual([true, false]);
  });

  test('a column that a folder gives is read', async () => {
    const part = (unit) => [`parts/unit=${unit}/part-0.csv`, csvOf(patients(12_000).map(({ unit: _, ...row }) => row))];
    const { tables } = await runIn(folderOf(Object.fromEntries(['A', 'B', 'C'].map(part)), {}, { path: 'parts' }));
    expect(tables.cohorts.map(({ unit, patients: count }) => `${unit} ${count}`).join()).toBe(
      'A 6000,A 6000,B 6000,B 6000,C 6000,C 6000',
    );
  });

  test('a moved effect is explained by its patients, and the run verifies', async () => {
    const folder = folderOf({ 'a.csv': PLAIN });
    await runIn(folder);
    writeFiles(folder, {
      'a.csv': `${readFileSync(join(folder, 'a.csv'))}${csvOf(patients(40, ['B'], 9000)).replace(/^.*\n/, '')}`,
    });
    const second = await runIn(folder);
    expect(await countedIn(second)).toEqual([true]);
    expect(second.manifest.attribution).toMatchObject([{ unit: 'B', patients: { added: 40, gone: 0 } }]);
    expect((await ssc('verify out', folder)).status).toBe(0);
  });
});
