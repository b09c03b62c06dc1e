// A small site's records are counted in memory, and a large one's by DuckDB. The records are simulated.
import { expect, test } from 'vitest';
import { withClosings } from '../../lib/ingest/cohorts/cell-closings.js';
import { censusInMemory, censusInSql, holdColumns } from '../../lib/ingest/cohorts/census.js';
import { countRecords } from '../../lib/ingest/cohorts/count-records.js';
import { Session } from '../../lib/ingest/database/session.js';

const among = (count, label) => `(hash(i || '${label}') % ${count})::INTEGER`;
const RECORDS = `(SELECT *, 365 * period + ${among(365, 'start')} AS start_first, start_first + ${among(2, 'span')} AS start_last FROM (
  SELECT i, ${among(3, 'unit')} AS unit, ${among(4, 'period')} - 1 AS period, ${among(2, 'arm')} AS treatment, ${among(2, 'file')} AS file,
    CASE WHEN period < 0 THEN 11 ELSE (${among(9, 'reason')} = 0)::INTEGER END AS reason, ${among(3, 'event')} AS event,
    ${among(4, 'entry')} / 8 AS entry, entry + ${among(40, 'time')} / 12 AS time,
    CASE WHEN i % 7 = 0 THEN 'NaN'::DOUBLE ELSE ${among(30, 'age')} END AS age
  FROM range(5000) AS numbers (i)))`;
const COLUMNS = ['time', 'file', 'event', 'entry', 'start_first', 'start_last', 'age'];
const RULES = { hasEntry: true, hasCompeting: true, calendar: { edges: [0, 365, 730, 1095], unitDays: 365.25 } };

async function answersOf(census) {
  const { cells, tallies } = await countRecords(census, 3, RULES);
  return { tallies, cells: await withClosings(census, cells, RULES), ages: await census.count(['age'], 'used') };
}

test('both ways give the same life tables, tallies, closings and counts of a covariate', () =>
  Session.use([], async (session) => {
    const inSql = await answersOf(censusInSql(session, RECORDS));
    expect(await answersOf(censusInMemory(await holdColumns(session, RECORDS, COLUMNS)))).toEqual(inSql);
    expect(inSql.cells.map((cells) => cells.length)).toEqual([6, 6, 6]);
    expect(inSql.tallies.reduce((total, { records }) => total + records, 0)).toBe(5000);
    expect(new Set(inSql.tallies.map(({ period }) => period))).toEqual(new Set([-1, 0, 1, 2]));
  }));
