import { hasStarts } from '../../../schemas/study.js';
import { InputError, type Problem } from '../../basics/errors.js';
import { byCodePoint } from '../../basics/text.js';
import { Session } from '../database/session.js';
import { parquet } from '../database/sql.js';
import type { Column } from '../values/columns.js';
import type { CovariateSummary } from '../values/covariate-fields.js';
import type { Doubt } from '../values/field.js';
import type { Reading } from '../values/reading.js';
import { doubtFarTimes } from './far-times.js';
import { farValues } from './far-values.js';
import { explainLeftOut, type Fault, type LeftOut } from './left-out.js';
import { doubtZeroTimes } from './zero-times.js';

/** A column that a study may filter by, with its value labels. */
export interface Filter extends Column {
  name: string;
  labels: [string, string][];
}

/** What reading one file found. Places are within the file: its name is added when they are reported. */
export interface Extract extends LeftOut {
  /** The values that `where` lists and no row has, each as "name: value". */
  unmatched?: string[];
  /** Whether valid records were written. */
  hasRecords: boolean;
  rowsRead: number;
  /** In the registry layout: the day of the latest start, which closes an open calendar. */
  latestStart?: number;
  /** Whether it has no identifiers, so that duplicates cannot be found. */
  isAnonymous?: boolean;
  /** Each spelling of a unit, with its number of rows. */
  units: [string, number][];
  /** Where units are codes with labels: each code, and the label that names its unit. */
  unitLabels?: [string, string][];
  covariates: (CovariateSummary | null)[];
  /** For each covariate, whether its numbers seem to hold a code for "unknown". */
  hasFarValue?: boolean[];
  notes: string[];
  doubts: Doubt[];
  /** Set if the rulings were written, so that it can be filtered: what their columns mean. */
  sorting?: { faults: Fault[]; filters: Filter[] };
}

export function emptyExtract(fatal: readonly Problem[]): Extract {
  const nothing = { leftOut: [], units: [], covariates: [], invalid: [], notes: [], doubts: [] };
  return { hasRecords: false, rowsRead: 0, ...nothing, fatal: [...fatal] };
}

/** A file's problems are returned, so that those of all files are reported at once. */
export async function extracting(files: string[], work: (session: Session) => Promise<Extract>): Promise<Extract> {
  try {
    return await Session.use(files, work);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return emptyExtract(error.problems);
  }
}

/** The records that were written, and a query for the ruling on each row. It is null if no row was left out. */
export interface Written {
  path: string;
  records: number;
  isCounted?: boolean;
  rulings: string | null;
  faults: Fault[];
}

/** The doubts that rest on the rows that were kept. */
export const OF_RECORDS: Doubt['check'][] = ['far_times', 'zero_times'];

const inOrder = (doubts: Doubt[]) => doubts.toSorted((a, b) => byCodePoint(a.check + a.where, b.check + b.where));

/** What depends on the rows that were kept. `doubts` are those of the file as a whole. */
export async function takeStock(session: Session, reading: Reading, written: Written, doubts: Doubt[]) {
  const { rulings, faults } = written;
  const left: LeftOut = rulings
    ? await explainLeftOut(session, rulings, faults)
    : { leftOut: [], fatal: [], invalid: [] };
  if (written.records === 0)
    return { hasRecords: false, latestStart: undefined, hasFarValue: [], doubts: inOrder(doubts), ...left };
  const records = written.isCounted ? parquet(written.path) : `(SELECT *, 1 AS rows FROM ${parquet(written.path)})`;
  const latest = hasStarts(reading) ? 'max(start_last)' : 'NULL';
  const ofCovariates = reading.covariates.map((_, i) => `, min(number_${i}), max(number_${i})`).join('');
  const [[latestStart, longest, zeros, ...ends]] = await session.rows<
    [number | null, number, number, ...(number | null)[]]
  >(
    `SELECT ${latest}, max(time), coalesce(sum(rows) FILTER (event = 0 AND time = 0), 0) ${ofCovariates} FROM ${records}`,
  );
  const far = await doubtFarTimes(session, reading, records, longest);
  const unfollowed = await doubtZeroTimes(session, records, zeros);
  return {
    hasRecords: true,
    latestStart: latestStart ?? undefined,
    hasFarValue: await farValues(
      session,
      written.path,
      reading.covariates.map((_, i) => ends.slice(2 * i, 2 * i + 2)),
    ),
    doubts: inOrder([...doubts, ...far, ...unfollowed]),
    ...left,
  };
}
