import { together } from '../../basics/concurrency.js';
import { InputError, type Problem } from '../../basics/errors.js';
import { byCodePoint } from '../../basics/text.js';
import { Session } from '../database/session.js';
import { exactPath, literal, PARQUET } from '../database/sql.js';
import { loadRaw } from '../formats/load.js';
import { openSheet } from '../formats/open.js';
import type { Origin } from '../formats/partitions.js';
import type { TableFile } from '../formats/query.js';
import { Columns, headerScore } from '../values/columns.js';
import { type CovariateSummary, covariateFields, readNumbers } from '../values/covariate-fields.js';
import type { Check, Doubt, Field, OpenFile } from '../values/field.js';
import { keptField, patientField, unitField } from '../values/identity-fields.js';
import { type Reading, requiredHeaders } from '../values/reading.js';
import { Survey } from '../values/survey.js';
import { doubtFarTimes } from './far-times.js';
import type { Layout } from './layout.js';
import { explainLeftOut, type LeftOut } from './left-out.js';
import { longLayout } from './long.js';
import { registryLayout } from './registry.js';
import { wideLayout } from './wide.js';

export const FILTERED = 'not selected by where';
const NOT_STARTED = 'no start date';
const LAYOUTS = { long: longLayout, wide: wideLayout, registry: registryLayout };

/** What reading one file found. Places are within the file: its name is added when they are reported. */
export interface Extract extends LeftOut {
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
  notes: string[];
  doubts: Doubt[];
}

export interface ExtractPaths extends Origin {
  /** The file, or for a source with a query its tables. */
  file: string | TableFile[];
  /** Where to write the valid records, as Parquet. */
  records: string;
  scratch: string;
}

function raggedChecks({ sheet }: OpenFile): Check[] {
  const cause = `the row does not have the header's ${sheet.header.cells.length} cells`;
  const ragged = { where: '', kind: 'wrong number of cells', cause };
  const isLast = `line = ${sheet.unfinishedLine ?? -1}`;
  return [
    {
      ...ragged,
      condition: `ragged AND NOT ${isLast}`,
      remedy: 'Quote any cell that holds the separator, and remove notes under the table.',
    },
    {
      ...ragged,
      condition: `ragged AND ${isLast}`,
      remedy: 'The file looks cut short. Wait until it is fully written.',
      isFatal: true,
    },
  ];
}

/** A query, `typed`, whose `reason` says why a row is left out, and every check as it applies there. */
function typedRows(file: OpenFile, fields: Field[], layout: Layout): { typed: string; checks: Check[] } {
  const ragged = raggedChecks(file);
  const ofCells = [...fields.flatMap((field) => field.checks), ...layout.checks];
  const when = ({ condition, kind }: Pick<Check, 'condition' | 'kind'>) => `WHEN ${condition} THEN ${literal(kind)}`;
  const reasons = [
    ...ragged,
    { condition: 'NOT kept', kind: FILTERED },
    ...ofCells,
    { condition: `NOT (${layout.records.map(({ exists }) => exists).join(' OR ')})`, kind: NOT_STARTED },
  ];
  // OFFSET 0 stops the optimiser from copying each field's expression into every check that names it.
  const typed = `(SELECT *, CASE ${reasons.map(when).join(' ')} END AS reason
    FROM (SELECT *, ${fields.map(({ name, sql }) => `${sql} AS ${name}`).join(', ')} FROM raw OFFSET 0))`;
  const applied = ofCells.map((check) => ({ ...check, condition: `kept AND NOT ragged AND ${check.condition}` }));
  return { typed, checks: [...ragged, ...applied] };
}

/** As in REDCap's longitudinal exports, where the baseline is on one row and the outcome on another. */
async function splitRecords({ session }: OpenFile, typed: string): Promise<Problem[]> {
  const [[isSplit]] = await session.rows<[boolean]>(`SELECT count(patient) >= 1.5 * count(DISTINCT patient)
    AND count(patient) > 0 AND bool_and(reason LIKE 'missing %' OR reason LIKE 'no % date') FROM ${typed} WHERE kept`);
  const problem = {
    where: '',
    kind: 'records split over rows',
    cause: 'no row is complete: each patient has several rows, and each holds a part of the record.',
    remedy: 'Merge them by patient with "tables" and "query", as the REDCap recipe in docs/recipes.md does.',
  };
  return isSplit ? [problem] : [];
}

export function emptyExtract(fatal: readonly Problem[]): Extract {
  const nothing = { leftOut: [], units: [], covariates: [], invalid: [], notes: [], doubts: [] };
  return { hasRecords: false, rowsRead: 0, ...nothing, fatal: [...fatal] };
}

async function read(session: Session, reading: Reading, paths: ExtractPaths): Promise<Extract> {
  const options = {
    ...reading,
    timeUnit: reading.timeUnit.from,
    partitions: paths.partitions,
    scratch: paths.scratch,
    score: headerScore(requiredHeaders(reading)),
  };
  const sheet =
    typeof paths.file === 'string'
      ? await openSheet(session, paths.file, options)
      : await (await import('../formats/query.js')).openQuery(session, paths.file, reading.query ?? '', options);
  const columns = new Columns(sheet.header, reading, sheet.isEncodingGuessed);
  const rowsRead = await loadRaw(session, sheet, columns.used, paths.scratch, paths.isPart);
  if (rowsRead === 0) return emptyExtract([]);
  const file: OpenFile = {
    session,
    survey: new Survey(session, sheet.labels),
    sheet,
    columns,
    reading,
    notes: [],
    doubts: [],
  };

  const numbers = readNumbers(file);
  const [unit, kept, layout, covariates] = await together([
    unitField(file, rowsRead),
    keptField(file),
    LAYOUTS[reading.layout](file, async () => (await numbers).times),
    numbers.then((read) => covariateFields(file, read.covariates)),
  ]);
  const carried = [unit.field, patientField(file), ...covariates.flatMap(({ fields }) => fields)];
  const { typed, checks } = typedRows(file, [...carried, kept, ...layout.fields], layout);

  const records = layout.records.map(
    ({ columns: own, exists }) =>
      `SELECT line, ${own}, ${carried.map(({ name }) => name).join(', ')} FROM ${typed} WHERE reason IS NULL AND ${exists}`,
  );
  const written = await session.run(`COPY (${records.join(' UNION ALL ')}) TO ${literal(paths.records)} (${PARQUET})`);
  const latest = `SELECT max(start_last) FROM read_parquet(${exactPath(paths.records)}, hive_partitioning = false)`;
  const [[latestStart]] = reading.layout === 'registry' && written > 0 ? await session.rows<[number]>(latest) : [[]];
  const isClean = records.length === 1 && written === rowsRead;
  const left: LeftOut = isClean
    ? { leftOut: [], fatal: [], invalid: [] }
    : await explainLeftOut(file, typed, checks, layout.outcome);
  if (written > 0) await doubtFarTimes(file, paths.records);
  else if (left.invalid.length > 0) left.fatal.unshift(...(await splitRecords(file, typed)));
  return {
    hasRecords: written > 0,
    rowsRead,
    latestStart,
    isAnonymous: reading.layout === 'registry' && !columns.has('patient'),
    units: unit.spellings,
    unitLabels: unit.labels,
    covariates: covariates.map(({ summary }) => summary),
    notes: [...sheet.notes, ...file.notes],
    doubts: file.doubts.sort((a, b) => byCodePoint(a.check + a.where, b.check + b.where)),
    ...left,
  };
}

/** Reads one file into validated records. Its problems are returned, so that those of all files are reported at once. */
export async function readExtract(reading: Reading, paths: ExtractPaths): Promise<Extract> {
  try {
    return await Session.use(
      typeof paths.file === 'string' ? [paths.file] : paths.file.map(({ path }) => path),
      (session) => read(session, reading, paths),
    );
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return emptyExtract(error.problems);
  }
}
