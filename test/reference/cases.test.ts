// Small files that imitate real exports. Each is read as its study file stands, and then with the keys that it needs.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { folderWith } from '../support/folders.js';
import { totalsOf } from '../support/patients.js';

const FOLDER = resolve(process.env.SSC_REFERENCE, '../cases');
const LONG = { patients: 64, events: 48, longest: 2412 };
const WIDE = { patients: 72, events: 60 };
const refused = (pattern) => ({ refusal: expect.stringMatching(pattern) });
const warned = (pattern) => ({ warnings: expect.stringMatching(pattern) });
const events = (event, censored) => ({ values: { event: { event: [event], censored: [censored] } } });
const CALENDAR = { calendar: { edges: [2010, 2016, 2022] }, targets: [{ unit: 'North', since: 2016 }] };

/** What it gives as it stands; then, if that is not all, keys for its source, keys for the study, and what it gives then. */
const CASES = {
  'age-with-years': [{ ...LONG, ...warned(/numbers with a unit/) }],
  'arrow-decimal256': [LONG],
  'arrow-duration-seconds': [LONG],
  'binary-identifiers': [LONG],
  'blank-means-censored': [refused(/would bias/), events(1, '')],
  'dead-without-date': [warned(/no such date/), { columns: { event: 'vital' }, ...events('Dead', 'Alive') }, {}, WIDE],
  'death-date-unknown': [refused(/given as unknown, .*\(10 rows/)],
  'excel-formulas-never-calculated': [refused(/Open the workbook/)],
  'excel-half-swapped-dates': [refused(/swapped day and month/)],
  'excel-merged-unit': [LONG],
  'excel-two-row-header': [LONG],
  'gdc-two-time-columns': [
    refused(/16 of the 16 censored/),
    { columns: { time: ['days_to_death', 'days_to_last_follow_up'] } },
  ],
  'hint-reversed-event': [refused(/Event \(48 rows\) and No event \(16 rows\)/), events('Event', 'No event')],
  'hint-reversed-period-arm': [
    refused(/pre: \[\?\][\s\S]*control: \[\?\]/),
    {
      values: {
        period: { pre: ['before'], post: ['after'] },
        treatment: { control: ['Standard'], treated: ['Immunotherapy'] },
      },
    },
  ],
  'init-adtte': [
    refused(/layout: registry/),
    {
      layout: 'registry',
      columns: { patient: 'USUBJID', unit: 'SITEID', treatment: 'TRTP', time: 'AVAL', event: 'CNSR', start: 'STARTDT' },
    },
    CALENDAR,
  ],
  'init-cbioportal': [{ ...LONG, longest: expect.closeTo(2412, 0) }],
  'no-treatment-column': [LONG],
  'parquet-duration': [LONG],
  'parquet-time-zone': [
    {
      ...WIDE,
      cohorts: expect.arrayContaining([expect.objectContaining({ unit: 'West', period: 0, longestTime: 513 })]),
    },
  ],
  'partial-death-dates': [refused(/partialDates: middle/), { partialDates: 'middle' }, {}, WIDE],
  'polars-lz4': [LONG],
  'r-write-table': [LONG],
  'redcap-longitudinal': [
    refused(/each patient has several rows/),
    {
      path: undefined,
      tables: { t: 'data.csv' },
      query: 'SELECT patient, max(COLUMNS(* EXCLUDE patient)) FROM t GROUP BY patient',
    },
  ],
  'redcap-repeat-where-blank': [LONG],
  'registry-dates-and-status': [
    refused(/layout: registry/),
    {
      layout: 'registry',
      periods: undefined,
      columns: { unit: 'registry', start: 'dx_date', end: 'last_contact', event: 'status' },
      ...events('Dead', 'Alive'),
    },
    CALENDAR,
  ],
  'sas-datetime16-october': [WIDE],
  'seer-cause-specific-label': [
    refused(/other cause \(16 rows\) and Dead .* \(48 rows\)/),
    events('Dead (attributable to this cancer dx)', 'Alive or dead of other cause'),
  ],
  'shift-jis-no-hint': [refused(/"encoding"/), { encoding: 'shift_jis' }],
  'site-in-other-time-unit': [warned(/b\.csv, unit West: its times are about 27 times shorter/)],
  'spark-partition-folders': [LONG, { path: 'out.parquet' }],
  'time-9999-months': [refused(/human life/), {}, { onInvalid: 'exclude' }, { patients: 61, events: 45 }],
  'treatment-is-unit-level': [refused(/period 0 are marked treated/), { ignore: ['treatment'] }],
  'tsv-ditto-marks': [refused(/line 5/), { quote: 'none' }],
  'unit-null-is-a-donor': [
    refused(/unit is missing \(8 rows/),
    {},
    { onInvalid: 'exclude' },
    { patients: 56, events: 40 },
  ],
  'vital-status-0-dead': [warned(/1 or yes was read as the event/), events(0, 1), {}, { ...LONG, warnings: '' }],
  'where-for-one-source': [
    refused(/PARAMCD/),
    {},
    { where: {}, sources: [{ path: 'a.csv', where: { PARAMCD: 'OS' } }, { path: 'b.csv' }] },
  ],
  'year-blames-wrong-value': [
    refused(/2012 \(6 rows\)/),
    { values: { period: { pre: ['2012-2015'], post: ['2016-2019'] } } },
    { onInvalid: 'exclude' },
    { patients: 63, events: 48 },
  ],
};

test.each(Object.entries(CASES))('%s', async (name, [first, source, keys, then = LONG]) => {
  const folder = folderWith();
  cpSync(join(FOLDER, name), folder, { recursive: true });
  const path = join(folder, 'study.yaml');
  expect(await totalsOf(path)).toMatchObject(first);
  if (!source) return;
  const study = parse(readFileSync(path, 'utf8'));
  writeFileSync(path, JSON.stringify({ ...study, sources: [{ ...study.sources[0], ...source }], ...keys }));
  expect(await totalsOf(path)).toMatchObject(then);
});
