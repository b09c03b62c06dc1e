import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Session } from '../../lib/ingest/database/session.js';
import { literal } from '../../lib/ingest/database/sql.js';
import { Survey } from '../../lib/ingest/values/survey.js';

const column = (index) => ({ index, sql: `c${index}`, header: `column ${index}` });
const QUESTIONS = [
  { column: column(0) },
  { column: column(1), blanks: true },
  { column: column(1), filter: "c0 = 'a'" },
];

/** The answers to the questions about some rows, asked as those with few values or not. */
function answersOn(rows, expectsFew) {
  return Session.use([], async (session) => {
    await session.run(`CREATE TEMP VIEW raw AS SELECT *, 1 AS rows FROM (${rows})`);
    const survey = new Survey(session);
    return Promise.all(QUESTIONS.map((question) => survey.ask({ ...question, expectsFew })));
  });
}

test('a spelling has its rows and its first line, and ragged rows do not count', async () => {
  const rows = `FROM (VALUES (2, false, 'b', 'x'), (3, true, 'a', 'y'), (4, false, 'a', NULL), (5, false, 'a', 'x'))
    AS cells (line, ragged, c0, c1)`;
  const spelling = (text, count, line) => ({ text, rows: count, line });
  for (const expectsFew of [true, false]) {
    expect(await answersOn(rows, expectsFew)).toEqual([
      [spelling('b', 1, 2), spelling('a', 2, 4)],
      [spelling('x', 2, 2), spelling('', 1, 4)],
      [spelling('x', 1, 5)],
    ]);
  }
});

test('questions that share a pass get the answers that they would get alone', async () => {
  const cell = fc.constantFrom('NULL::VARCHAR', ...['a', 'b', '', ' ', "it's"].map(literal));
  const table = fc.array(fc.tuple(fc.boolean(), cell, cell), { minLength: 1, maxLength: 30 });
  const agree = fc.asyncProperty(table, async (cells) => {
    const rows = `FROM (VALUES ${cells.map((row, i) => `(${i}, ${row})`)}) AS cells (line, ragged, c0, c1)`;
    expect(await answersOn(rows, true)).toEqual(await answersOn(rows, false));
  });
  await fc.assert(agree, { seed: 1, numRuns: 40 });
});

test('no value is lost where there are more than were expected', async () => {
  const rows = `SELECT i AS line, false AS ragged, 'a' AS c0, i::VARCHAR AS c1 FROM range(5000) AS numbers (i)`;
  expect((await answersOn(rows, true)).map(({ length }) => length)).toEqual([1, 5000, 5000]);
});
