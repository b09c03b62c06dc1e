// A table means the same by `path` and through a query. The patients are invented.

import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { dayNumber, isoDate } from '../../lib/basics/days.js';
import { suggestion } from '../../lib/basics/text.js';
import { parseDate } from '../../lib/ingest/values/dates.js';
import { parsePartialDate } from '../../lib/ingest/values/partial-dates.js';
import { filterOf } from '../../lib/sharing/definitions.js';
import { check } from '../support/patients.js';

const CALENDAR = { calendar: { from: 2010 }, targets: [{ unit: 'North', since: 2012 }] };
const PATIENTS = Array.from({ length: 48 }, (_, i) => ({
  patient: `P${i}`,
  unit: ['North', 'South', 'East'][i % 3],
  start: dayNumber(2010 + (i % 4), 1 + (i % 12), 10 + (i % 19)),
  days: 40 + 31 * i,
  event: Number(i % 4 !== i % 3),
}));
const ALL = { patients: 48, events: 36, longest: 40 + 31 * 47 };
const dmy = (day) => isoDate(day).split('-').toReversed().join('/');
const rowsWith = (more, patients = PATIENTS) =>
  patients.map(({ days, start, ...p }, i) => ({
    ...p,
    start: isoDate(start),
    time: days,
    ...more({ days, start, ...p }, i),
  }));
const read = (rows, source = {}, study = {}) =>
  check({ 'a.csv': rows }, { ...CALENDAR, sources: [{ path: 'a.csv', layout: 'registry', ...source }], ...study });
const queried = (files, query, source = {}) => {
  const tables = Object.fromEntries(Object.keys(files).map((name) => [name.split('.')[0], name]));
  return check(files, { ...CALENDAR, sources: [{ tables, query, layout: 'registry', ...source }] });
};
const refusal = (pattern) => ({ refusal: expect.stringMatching(pattern) });
const warning = (pattern) => ({ warnings: expect.stringMatching(pattern) });

describe('a query', () => {
  const DATES = [
    isoDate,
    dmy,
    (day) => `${dmy(day).replaceAll('/', '.')} 00:00`,
    (day) => isoDate(day).replaceAll('-', ''),
    (day) => day + 25569,
  ];
  const TIMES = [
    String,
    (days) => `${days}.0`,
    (days) => `${days},5`,
    (days) => `${days}.250`,
    (days) => `${days} days`,
  ];
  const UNITS = [
    ['South', 'East'],
    ['1.1', '1.10'],
    ['007', '7'],
    ['NA', 'ZA'],
  ];
  const FORMATS = {
    csv: (rows) => rows,
    tsv: (rows) => `${[Object.keys(rows[0]), ...rows.map(Object.values)].map((row) => row.join('\t')).join('\n')}\n`,
    jsonl: (rows) => gzipSync(rows.map((row) => `${JSON.stringify(row)}\n`).join('')),
  };

  test('SELECT * gives what path gives, however the cells are spelt, and so does one that computes with them', () =>
    fc.assert(
      fc.asyncProperty(
        ...[DATES, TIMES, UNITS, Object.keys(FORMATS)].map((each) => fc.constantFrom(...each)),
        async (date, time, units, format) => {
          const rows = rowsWith(({ start, days, unit }) => ({
            start: date(start),
            time: time(days),
            unit: { South: units[0], East: units[1] }[unit] ?? unit,
          }));
          const files = { [`a.${format}`]: FORMATS[format](rows) };
          const { cohorts } = await check(files, {
            ...CALENDAR,
            sources: [{ path: `a.${format}`, layout: 'registry' }],
          });
          expect(cohorts).toHaveLength(6);
          expect((await queried(files, 'SELECT * FROM a')).cohorts).toEqual(cohorts);
          if (time === TIMES[4]) return;
          const grouped =
            'SELECT patient, unit, max(start) AS start, max(time) AS time, event FROM a GROUP BY patient, unit, event';
          expect((await queried(files, grouped)).cohorts).toEqual(cohorts);
        },
      ),
      { numRuns: 25, seed: 1 },
    ));

  test('compares day-first dates by the calendar, through an alias too', async () => {
    const visits = PATIENTS.flatMap(({ patient, start, days }) =>
      [0, days - 20, days].map((after) => ({ patient, seen: dmy(start + after) })),
    );
    const query = `WITH v AS (SELECT patient, seen AS day FROM visits)
      SELECT patient, unit, start, event, max(day) AS "end" FROM a JOIN v USING (patient) GROUP BY ALL`;
    expect(await queried({ 'a.csv': rowsWith(() => ({})), 'visits.csv': visits }, query)).toMatchObject(ALL);
  });

  test('takes a missing mark or code for no number', async () => {
    const rows = rowsWith(({ days }, i) => ({ time: undefined, first: days, second: ["'--", 9999, 95][i % 3] }));
    const query = 'SELECT patient, unit, start, event, greatest(first, second) AS time FROM a';
    expect(
      await queried({ 'a.csv': rows.map(({ time: _, ...row }) => row) }, query, { missing: [9999] }),
    ).toMatchObject(ALL);
  });

  test('does not join 007 to 7, under any names', async () => {
    const rows = rowsWith((_, i) => ({ patient: i < 24 ? i + 1 : `00${i - 23}` }));
    const deaths = Array.from({ length: 24 }, (_, i) => ({ id: i + 1, cause: 'x' }));
    const query =
      'SELECT patient, unit, start, time, cause IS NOT NULL AS event FROM a LEFT JOIN deaths ON a.patient = deaths.id';
    expect(await queried({ 'a.csv': rows, 'deaths.csv': deaths }, query)).toMatchObject({ patients: 48, events: 24 });
  });

  test('that converts text itself still runs', async () => {
    const rows = rowsWith(({ start, days }) => ({ start: dmy(start), time: `${days},0` }));
    const query = `SELECT patient, unit, strptime(start, '%d/%m/%Y') AS start, replace(time, ',', '.')::DOUBLE AS time, event FROM a`;
    expect(await queried({ 'a.csv': rows }, query)).toMatchObject({ ...ALL, warnings: '' });
  });

  test('may not read the clock by a method call', async () => {
    const files = { 'a.csv': rowsWith(() => ({})) };
    expect(await queried(files, 'SELECT * FROM a WHERE start.age() > INTERVAL 1 DAY')).toMatchObject(
      refusal(/"age" can give/),
    );
    expect(await queried(files, `SELECT * FROM a WHERE start.age(DATE '2000-01-01') > INTERVAL 1 DAY`)).toMatchObject(
      ALL,
    );
  });
});

describe('dates', () => {
  test.each([
    ['2013Q2', undefined, '2013-04-01', '2013-06-30'],
    ['Q4 2013', undefined, '2013-10-01', '2013-12-31'],
    ['Jul-13', undefined, '2013-07-01', '2013-07-31'],
    ['2012/13', '04-06', '2012-04-06', '2013-04-05'],
    ['2008-09', '04-01', '2008-04-01', '2009-03-31'],
    ['1999-00', '07-01', '1999-07-01', '2000-06-30'],
  ])('%s is a span of days', (text, yearStarts, first, last) => {
    const span = parsePartialDate(text, yearStarts);
    expect([span.first, span.last].map(isoDate)).toEqual([first, last]);
  });

  test('old and shifted years are dates, and stand-ins are not', () => {
    expect(['7152013', '03/04/1880', '03/04/2180'].map((text) => isoDate(parseDate(text, 'MDY')))).toEqual([
      '2013-07-15',
      '1880-03-04',
      '2180-03-04',
    ]);
    for (const text of ['9999-12-31', '01/01/1900', '1899-12-30']) expect(parseDate(text, 'DMY')).toBeUndefined();
  });

  test.each([
    ['sas', 3653],
    ['stata', 3653],
    ['r', 0],
  ])('day numbers from %s are asked about, and then read', async (dateFormat, offset) => {
    const rows = rowsWith(({ start }) => ({ start: start + offset }));
    expect(await read(rows)).toMatchObject(refusal(/counts of days.*dateFormat: sas/s));
    expect((await read(rows, { dateFormat })).cohorts).toEqual((await read(rowsWith(() => ({})))).cohorts);
  });

  test('financial years are asked about', async () => {
    const rows = rowsWith((_, i) => ({ start: `${2010 + (i % 4)}-${11 + (i % 4)}` }));
    expect(await read(rows)).toMatchObject(refusal(/yearStarts/));
    const study = { calendar: { from: '2010-04-01' }, targets: [{ unit: 'North', since: '2012-04-01' }] };
    expect(await read(rows, { yearStarts: '04-01' }, study)).toMatchObject(ALL);
  });

  test('a date may be in parts, and a date of death may be the only status', async () => {
    const rows = PATIENTS.map(({ patient, unit, start, days, event }) => {
      const [y, m, d] = isoDate(start).split('-').map(Number);
      return { patient, unit, y, m, d, died: event ? dmy(start + days) : '', seen: dmy(start + (event ? 1 : days)) };
    });
    expect(
      await read(rows, { columns: { start: { year: 'y', month: 'm', day: 'd' }, end: 'seen', event: 'died' } }),
    ).toMatchObject(ALL);
  });
});

describe('one patient in several rows', () => {
  const updates = [
    ...rowsWith(() => ({ sent: '31/01/2018' })),
    ...rowsWith(() => ({ time: 5, event: 0, sent: '15/12/2017' }), PATIENTS.filter(({ event }) => event).slice(0, 18)),
  ];

  test('the latest or the last can be kept, and to exclude both is refused where it removes deaths', async () => {
    expect(await read(updates, { duplicates: { keep: 'latest', by: 'sent' } })).toMatchObject(ALL);
    expect(await read(updates, { duplicates: { keep: 'last' } })).toMatchObject({ patients: 48, events: 18 });
    expect(await read(updates, {}, { onInvalid: 'exclude' })).toMatchObject(
      refusal(/would bias the curves.*keep: last/s),
    );
  });

  test('a patient in two periods is doubted', async () => {
    const rows = [...rowsWith(() => ({})), ...rowsWith(() => ({ start: '2013-05-05' }), PATIENTS.slice(0, 1))];
    expect(await read(rows)).toMatchObject(warning(/more than one period.*line 50/));
  });

  test('start-stop rows join into one record, in any order, and a gap is refused', async () => {
    const episodes = (gap) => [
      ...rowsWith(() => ({ tstart: 30 + gap })),
      ...rowsWith(() => ({ time: 30, event: 0, tstart: 0 })),
    ];
    const source = { layout: 'episodes', columns: { entry: 'tstart' } };
    expect(await read(episodes(0), source)).toMatchObject(ALL);
    expect(await read(episodes(2), source, { onInvalid: 'exclude' })).toMatchObject(
      refusal(/does not start where this one stops/),
    );
    expect(await read(episodes(0), { ignore: ['patient'] })).toMatchObject(warning(/layout: episodes/));
  });

  test('a row with a count stands for that many', async () => {
    const rows = rowsWith(({ event }) => ({ n: event ? 3 : 1 })).map(({ patient: _, ...row }) => row);
    expect(await read(rows, { columns: { count: 'n' } })).toMatchObject({ patients: 120, events: 108, warnings: '' });
    expect(await read(rows)).toMatchObject(warning(/count: n/));
    expect(await read(rows.with(3, { ...rows[3], n: '<5' }), { columns: { count: 'n' } })).toMatchObject(
      refusal(/line 5/),
    );
  });
});

test('columns that disagree are doubted', async () => {
  const rows = (more) =>
    rowsWith(({ days, event }) => ({ death: event ? days : '', contact: event ? 10 : days, ...more }));
  const columns = (...time) => ({ columns: { time } });
  expect(await read(rows(), columns('death', 'contact'))).toMatchObject({ ...ALL, warnings: '' });
  expect(await read(rows(), columns('contact', 'death'))).toMatchObject(warning(/moved to that earlier time/));
  expect(await read(rows({ death: 2000 }), columns('death', 'contact'))).toMatchObject(warning(/marked as censored/));
  expect(await read(rows({ contact: 3000 }), columns('death', 'contact'))).toMatchObject(
    warning(/seen more than a month after/),
  );
});

describe('where and values', () => {
  const rows = rowsWith(({ event }, i) => ({
    age: 14 + i,
    site: ['C180', 'c18.7', 'C19', 'C50'][i % 4],
    cause: event ? `C1${i % 10}` : '',
  }));

  test('take ranges with both ends, prefixes, and all other codes', async () => {
    expect(await read(rows, { where: { age: { from: 15, to: 50 } } })).toMatchObject({ patients: 36 });
    expect(await read(rows, { where: { start: { to: '2012-12' } } })).toMatchObject({ patients: 36 });
    expect(await read(rows, { where: { site: ['C18*', 'C19*'] } })).toMatchObject({ patients: 36, warnings: '' });
    expect(await read(rows, { where: { site: { from: 1 } } })).toMatchObject(refusal(/not a number/));
    const values = { event: { event: ['C18*'], censored: [''], competing: 'otherwise' } };
    expect(await read(rows, { columns: { event: 'cause' }, values })).toMatchObject({
      patients: 48,
      events: rows.filter(({ cause }) => cause === 'C18').length,
    });
  });

  test('a slip in a list is named, and a unit that is left out is no dropped donor', async () => {
    const more = [...rows, ...rows.slice(0, 8).map((row) => ({ ...row, unit: 'West' }))];
    const { warnings } = await read(more, { where: { unit: ['North', 'South', 'East', 'Wets'] } });
    expect(warnings).toMatch(/check their spelling: unit: Wets/);
    expect(warnings).not.toContain('Dropped');
  });

  test("a site's ledger never takes a prefix or a range for a group apart from the codes in it", () => {
    for (const wanted of [['C18*'], { from: '1' }])
      expect(Object.keys(filterOf({ site: wanted }))).not.toContain('site');
  });
});

test('a hint offers a slip of the hand, and not another word', () => {
  expect(suggestion('Date of death', ['Date of birth', 'Died on'])).toBe('');
  expect(suggestion('Date of daeth', ['Date of birth', 'Date of death'])).toContain('Date of death');
});

test('rows that stand twice with no identifier, and one unit under two names, are doubted', async () => {
  const rows = Array.from({ length: 180 }, (_, i) => ({
    unit: ['North', 'South', 'East'][i % 3],
    start: 2011 + (i % 2),
    time: 50 + i,
    event: Number(i % 5 > 0),
  }));
  const ofEast = rows.filter(({ unit }) => unit === 'East');
  expect((await read(rows)).warnings).toBe('');
  expect(await read([...rows, ...ofEast])).toMatchObject(warning(/^East: in some period every row stands twice/));
  expect(await read([...rows, ...ofEast.map((row) => ({ ...row, unit: 'West' }))])).toMatchObject(
    warning(/^West: .* the very same as those of East/),
  );
});

test("R's backslash before a quote is understood, and a cell that ends in a backslash is left alone", async () => {
  const withNote = (note) =>
    [
      '"note" "unit" "start" "time" "event"',
      ...rowsWith(() => ({})).map((row) => `${note} "${row.unit}" ${row.start} ${row.time} ${row.event}`),
      '',
    ].join('\n');
  expect(await read(withNote('"a 2\\" scar, \\"old\\" she said"'))).toMatchObject(ALL);
  expect(await read(withNote('"C:\\"'))).toMatchObject(ALL);
});
