import { join } from 'node:path';
import { Session } from '../../lib/ingest/database/session.js';
import { exactPath } from '../../lib/ingest/database/sql.js';
import { readExtract } from '../../lib/ingest/layouts/read-extract.js';
import { readingOf } from '../../lib/ingest/values/reading.js';
import { studySchema } from '../../schemas/study.js';
import { folderWith } from './folders.js';

export const HEADER = 'patient,unit,period,treatment,time,event';

/** Reads one file as a study would, and gives its valid records and all of its messages. */
export async function read(content, source = {}, study = {}) {
  const scratch = folderWith({ file: content });
  const parsed = studySchema.parse({
    name: 'x',
    timeUnit: 'days',
    targets: ['A'],
    sources: [{ path: 'file', ...source }],
    ...study,
  });
  const paths = { file: join(scratch, 'file'), records: join(scratch, 'records'), scratch };
  const extract = await readExtract(readingOf(parsed, parsed.sources[0]), paths);
  const covariates = parsed.covariates.map((_, i) => `, number_${i}, word_${i}`).join('');
  const query = `SELECT patient, unit, period, treatment, time, event ${covariates} FROM read_parquet(${exactPath(paths.records)}) ORDER BY line, period`;
  const records = extract.hasRecords ? await Session.use([], (session) => session.rows(query)) : [];
  const message = [...extract.fatal, ...extract.invalid]
    .map(({ where, cause, remedy }) => `${where}: ${cause} ${remedy}`)
    .join('\n');
  return { ...extract, records, message, times: records.map((record) => record[4]) };
}

/** A long file with these cells as its times. */
export function withTimes(times, separator = ',') {
  const rows = times.map((time, i) =>
    [i, 'A', 0, 0, String(time).includes(separator) ? `"${time}"` : time, 1].join(separator),
  );
  return [HEADER.replaceAll(',', separator), ...rows].join('\n');
}
