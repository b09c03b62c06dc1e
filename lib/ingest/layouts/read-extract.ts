import { together } from '../../basics/concurrency.js';
import { InputError, type Problem } from '../../basics/errors.js';
import { abridge, plural } from '../../basics/text.js';
import { Session } from '../database/session.js';
import { exactPath, literal, PARQUET } from '../database/sql.js';
import { loadRaw } from '../formats/load.js';
import { openSheet } from '../formats/open.js';
import type { TableFile } from '../formats/query.js';
import { Columns, headerScore } from '../values/columns.js';
import { type CovariateSummary, covariateFields, readNumbers } from '../values/covariate-fields.js';
import type { Check, Field, OpenFile } from '../values/field.js';
import { keptField, patientField, unitField } from '../values/identity-fields.js';
import { type Reading, requiredHeaders } from '../values/reading.js';
import { Survey } from '../values/survey.js';
import type { Layout } from './layout.js';
import { longLayout } from './long.js';
import { registryLayout } from './registry.js';
import { wideLayout } from './wide.js';

export const FILTERED = 'not selected by where';
const NOT_STARTED = 'no start date';
const LINES_SHOWN = 5;
const LAYOUTS = { long: longLayout, wide: wideLayout, registry: registryLayout };

/** What reading one file found. Places are within the file: its name is added when they are reported. */
export interface Extract {
  /** Whether valid records were written. */
  hasRecords: boolean;
  rowsRead: number;
  /** In the registry layout: the day of the latest start, which closes an open calendar. */
  latestStart?: number;
  /** Whether it has no identifiers, so that duplicates cannot be found. */
  isAnonymous?: boolean;
  leftOut: { reason: string; rows: number }[];
  /** Each spelling of a unit, with its number of rows. */
  units: [string, number][];
  covariates: (CovariateSummary | null)[];
  /** Problems that stop the run in any case. */
  fatal: Problem[];
  /** Invalid rows, which `onInvalid: exclude` leaves out. */
  invalid: Problem[];
  notes: string[];
}

export interface ExtractPaths {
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

/** Counts the rows that fail each check, and finds their first lines. */
async function explainLeftOut(
  { session }: OpenFile,
  typed: string,
  checks: Check[],
): Promise<Pick<Extract, 'leftOut' | 'fatal' | 'invalid'>> {
  const failures = checks.map(({ condition }) => `coalesce(${condition}, false)`);
  const groups = await session.rows<[string, number, string, ...boolean[]]>(
    `SELECT reason, count(*), array_to_string(min(line, ${LINES_SHOWN}), ','), ${failures.join(', ')}
     FROM ${typed} WHERE reason IS NOT NULL GROUP BY ALL ORDER BY ALL`,
  );
  const total = (some: typeof groups) => some.reduce((rows, group) => rows + group[1], 0);
  const found: Pick<Extract, 'fatal' | 'invalid'> = { fatal: [], invalid: [] };
  checks.forEach(({ where, kind, cause, remedy, isFatal }, c) => {
    const failing = groups.filter((group) => group[3 + c]);
    if (failing.length === 0) return;
    const [first, ...later] = failing.flatMap((group) => group[2].split(',').map(Number)).sort((a, b) => a - b);
    const more = later.length > 0 ? `, then ${abridge(later.slice(0, LINES_SHOWN - 1))}` : '';
    const place =
      total(failing) === 1 ? `line ${first}` : `${plural(total(failing), 'row')}, first at line ${first}${more}`;
    found[isFatal ? 'fatal' : 'invalid'].push({
      where,
      kind: `${kind} (${place})`,
      cause: `${cause} (${place}).`,
      remedy,
    });
  });
  const reasons = [...new Set(groups.map(([reason]) => reason))];
  return {
    ...found,
    leftOut: reasons.map((reason) => ({ reason, rows: total(groups.filter((group) => group[0] === reason)) })),
  };
}

async function read(session: Session, reading: Reading, paths: ExtractPaths): Promise<Extract> {
  const options = { ...reading, scratch: paths.scratch, score: headerScore(requiredHeaders(reading)) };
  const sheet =
    typeof paths.file === 'string'
      ? await openSheet(session, paths.file, options)
      : await (await import('../formats/query.js')).openQuery(session, paths.file, reading.query ?? '', options);
  const columns = new Columns(sheet.header, reading);
  const rowsRead = await loadRaw(session, sheet, columns.used, paths.scratch);
  const file = { session, survey: new Survey(session), sheet, columns, reading };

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
  return {
    hasRecords: written > 0,
    rowsRead,
    latestStart,
    isAnonymous: reading.layout === 'registry' && !columns.has('patient'),
    units: unit.spellings,
    covariates: covariates.map(({ summary }) => summary),
    notes: sheet.notes,
    ...(isClean ? { leftOut: [], fatal: [], invalid: [] } : await explainLeftOut(file, typed, checks)),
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
    return {
      hasRecords: false,
      rowsRead: 0,
      leftOut: [],
      units: [],
      covariates: [],
      fatal: [...error.problems],
      invalid: [],
      notes: [],
    };
  }
}
