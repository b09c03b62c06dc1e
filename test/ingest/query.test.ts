import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runQuery } from '../../lib/ingest/database/sandbox.js';
import { checkStudy } from '../../operations/prepare/check.js';
import { verifyResults } from '../../operations/results/audit.js';
import { folderWith } from '../support/folders.js';
import { csvOf, runIn, simulatedRecords, studyFolder, studyText } from '../support/studies.js';

const records = simulatedRecords();
const JOIN = 'SELECT * FROM outcomes JOIN people USING (key) -- one row each';

function folderFor(query) {
  const keyed = records.map((record, i) => ({ key: `0${i}`, ...record }));
  return folderWith({
    'study.yaml': studyText({
      sources: [{ tables: { outcomes: 'outcomes-*.csv', people: { path: 'people.txt' } }, query }],
    }),
    ...Object.fromEntries(
      [0, 1].map((half) => [
        `outcomes-${half}.csv`,
        csvOf(
          keyed
            .filter(({ period }) => period === half)
            .map(({ key, period, time, event }) => ({ key, period, time, event })),
        ),
      ]),
    ),
    'people.txt': `An export\n\n${csvOf(keyed.map(({ key, patient, unit, treatment }) => ({ key, patient, unit, treatment, age: 'NA' })))}`,
  });
}
const check = (query) => checkStudy(join(folderFor(query), 'study.yaml'));

test('a join of tables gives the results of one file, and verifies', async () => {
  const joined = await runIn(folderFor(JOIN));
  expect(joined.tables.effects).toEqual((await runIn(studyFolder())).tables.effects);
  expect(await verifyResults(joined.out)).toMatchObject({ ok: true });
});

test('columns of numbers can be reckoned with, NA is NULL, and 007 stays text', async () => {
  const { cohorts } = await check(
    `WITH both_ AS (${JOIN}\n) SELECT * REPLACE (time * 0 + 7 AS time) FROM both_ WHERE age IS NULL AND key LIKE '0%';`,
  );
  expect(new Set(cohorts.map(({ longestTime }) => longestTime))).toEqual(new Set([7]));
});

test.each([
  [`${JOIN}\n WHERE random() < 0.5`, /"random" can give another answer/],
  [`${JOIN}\n WHERE year(now()) > 2000`, /"now" can give another answer/],
  [`${JOIN}\n WHERE year(current_date) > 2000`, /"current_date" can give another answer/],
  [`${JOIN}\n WHERE year(age(TIMESTAMP '2000-01-01')) > 2`, /"age" can give another answer/],
  [`${JOIN}\n USING SAMPLE 50%`, /a sample can give another answer/],
  ["SELECT * FROM read_csv('study.yaml')", /"read_csv" reads something other than the tables/],
  ["SELECT * FROM 'study.yaml'", /is not one of the tables/],
  ['SELECT 1; SELECT 2', /one SELECT statement/],
  ['DROP VIEW people', /one SELECT statement/],
  ['SELEC 1', /not valid SQL/],
  ['SELECT tim FROM outcomes', /"tim" not found/],
])('%s is refused', async (query, message) => {
  await expect(check(query)).rejects.toThrow(message);
});

test('an error in running quotes no row', async () => {
  const { message } = await check('SELECT patient::INTEGER FROM people').catch((error) => error);
  expect(message).toMatch(/Conversion Error/);
  expect(message).not.toMatch(/MRN/);
});

test('a file that slips past the vetting still cannot be reached', async () => {
  const folder = folderWith({ 'secret.csv': 'a\n1\n' });
  const path = join(folder, 'secret.csv');
  const query = `SELECT * FROM "${path}", (WITH "${path}" AS (SELECT 1) SELECT 2)`;
  await expect(runQuery(query, new Map(), folder)).rejects.toThrow(/disabled by configuration/);
  expect(existsSync(join(folder, 'result.parquet'))).toBe(false);
});

test('a query that does not end is stopped', async () => {
  await expect(
    runQuery('SELECT sum(a.range * b.range) FROM range(10000000) a, range(10000000) b', new Map(), folderWith(), 0.2),
  ).rejects.toThrow(/longer than the limit/);
});
