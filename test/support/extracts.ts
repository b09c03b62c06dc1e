import { join } from 'node:path';
import { isoDate } from '../../lib/basics/days.js';
import { Session } from '../../lib/ingest/database/session.js';
import { exactPath } from '../../lib/ingest/database/sql.js';
import { filterExtract } from '../../lib/ingest/layouts/filter-extract.js';
import { readExtract } from '../../lib/ingest/layouts/read-extract.js';
import { readingOf, whereOf } from '../../lib/ingest/values/reading.js';
import { studySchema } from '../../schemas/study.js';
import { folderWith } from './folders.js';

export const HEADER = 'patient,unit,period,treatment,time,event';

async function readAs(content, source, study, columns) {
  const scratch = folderWith({ file: content });
  const parsed = studySchema.parse({
    name: 'x',
    timeUnit: 'days',
    targets: ['A'],
    sources: [{ path: 'file', ...source }],
    ...study,
  });
  const paths = {
    file: join(scratch, 'file'),
    records: join(scratch, 'records'),
    rulings: join(scratch, 'rulings'),
    scratch,
  };
  const reading = readingOf(parsed, parsed.sources[0]);
  const whole = await readExtract(reading, paths);
  const kept = whole.sorting ? join(scratch, 'kept') : paths.records;
  const filterPaths = { rulings: paths.rulings, records: whole.hasRecords ? paths.records : undefined, kept };
  const extract = whole.sorting
    ? await filterExtract(whole, reading, whereOf(parsed, parsed.sources[0]), filterPaths)
    : whole;
  const covariates = parsed.covariates.map((_, i) => `, number_${i}, word_${i}`).join('');
  const query = `SELECT ${columns} ${covariates} FROM read_parquet(${exactPath(kept)}) ORDER BY line, #3`;
  const records = extract.hasRecords ? await Session.use([], (session) => session.rows(query)) : [];
  const message = [...extract.fatal, ...extract.invalid]
    .map(({ where, cause, remedy }) => `${where}: ${cause} ${remedy}`)
    .join('\n');
  return { ...extract, records, message };
}

/** Reads one file as a study would, and gives its valid records and all of its messages. */
export async function read(content, source = {}, study = {}) {
  const extract = await readAs(content, source, study, 'patient, unit, period, treatment, time, event');
  return { ...extract, times: extract.records.map((record) => record[4]) };
}

/** The same for the registry layout. A start is given as the first and the last day that it can mean. */
export async function readRegistry(content, source = {}, study = {}) {
  const columns = 'start_first, start_last, treatment, time, event';
  const extract = await readAs(content, { layout: 'registry', ...source }, study, columns);
  const records = extract.records.map(([first, last, treatment, time, event]) => ({
    first: isoDate(first),
    last: isoDate(last),
    treatment,
    time,
    event,
  }));
  return { ...extract, records, times: records.map(({ time }) => time) };
}

/** A long file with these cells as its times. */
export function withTimes(times, separator = ',') {
  const rows = times.map((time, i) =>
    [i, 'A', 0, 0, String(time).includes(separator) ? `"${time}"` : time, 1].join(separator),
  );
  return [HEADER.replaceAll(',', separator), ...rows].join('\n');
}
