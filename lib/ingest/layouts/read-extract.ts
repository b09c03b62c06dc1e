import { together } from '../../basics/concurrency.js';
import type { Session } from '../database/session.js';
import { literal, PARQUET, parquet } from '../database/sql.js';
import { loadRaw } from '../formats/load.js';
import { openSheet } from '../formats/open.js';
import type { Origin } from '../formats/partitions.js';
import type { TableFile } from '../formats/query.js';
import { Columns, headerScore } from '../values/columns.js';
import { covariateFields, readNumbers } from '../values/covariate-fields.js';
import type { Check, Field, OpenFile } from '../values/field.js';
import { patientField, unitField } from '../values/identity-fields.js';
import { type Reading, requiredHeaders } from '../values/reading.js';
import { Survey } from '../values/survey.js';
import { type Extract, emptyExtract, extracting, type Filter, takeStock } from './extract.js';
import type { Layout } from './layout.js';
import { verdictsOn } from './left-out.js';
import { longLayout } from './long.js';
import { registryLayout } from './registry.js';
import { wideLayout } from './wide.js';

const NOT_STARTED = 'no start date';
const LAYOUTS = { long: longLayout, wide: wideLayout, registry: registryLayout };

export interface ExtractPaths extends Origin {
  /** The file, or for a source with a query its tables. */
  file: string | TableFile[];
  /** Where to write the valid records, as Parquet. */
  records: string;
  /** Where to write the verdict on each row, if the reading has filters. */
  verdicts: string;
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
    ...ofCells,
    { condition: `NOT (${layout.records.map(({ exists }) => exists).join(' OR ')})`, kind: NOT_STARTED },
  ];
  // OFFSET 0 stops the optimiser from copying each field's expression into every check that names it.
  const typed = `(SELECT *, CASE ${reasons.map(when).join(' ')} END AS reason
    FROM (SELECT *, ${fields.map(({ name, sql }) => `${sql} AS ${name}`).join(', ')} FROM raw OFFSET 0))`;
  const applied = ofCells.map((check) => ({ ...check, condition: `NOT ragged AND ${check.condition}` }));
  return { typed, checks: [...ragged, ...applied] };
}

/** A source that is all one unit has no column for it. */
function filtersOf({ reading, columns, sheet }: OpenFile): Filter[] {
  return reading.filters
    .filter((name) => name !== 'unit' || reading.unit === undefined)
    .map((name) => ({ name, ...columns.for(name), labels: [...(sheet.labels?.(columns.for(name).index) ?? [])] }));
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
  const rowsRead = await loadRaw(session, sheet, columns.used, paths.scratch, {
    mayBeEmpty: paths.isPart,
    spare: columns.spare,
  });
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
  const [unit, layout, covariates] = await together([
    unitField(file, rowsRead),
    LAYOUTS[reading.layout](file, async () => (await numbers).times),
    numbers.then((read) => covariateFields(file, read.covariates)),
  ]);
  const carried = [unit.field, patientField(file), ...covariates.flatMap(({ fields }) => fields)];
  const { typed, checks } = typedRows(file, [...carried, ...layout.fields], layout);

  const selections = layout.records.map(
    ({ columns: own, exists }) =>
      `SELECT line, ${own}, ${carried.map(({ name }) => name).join(', ')} FROM ${typed} WHERE reason IS NULL AND ${exists}`,
  );
  const records = await session.run(
    `COPY (${selections.join(' UNION ALL ')}) TO ${literal(paths.records)} (${PARQUET})`,
  );
  const filters = filtersOf(file);
  let verdicts = verdictsOn(typed, checks, layout.outcome, [...new Set(filters.map(({ sql }) => sql))]);
  const isSortable = reading.filters.length > 0;
  if (isSortable) {
    await session.run(`COPY ${verdicts} TO ${literal(paths.verdicts)} (${PARQUET})`);
    verdicts = parquet(paths.verdicts);
  }
  const faults = checks.map(({ condition: _, ...fault }) => fault);
  const isClean = selections.length === 1 && records === rowsRead;
  const written = { path: paths.records, records, verdicts: isClean ? null : verdicts, faults };
  return {
    rowsRead,
    isAnonymous: reading.layout === 'registry' && !columns.has('patient'),
    units: unit.spellings,
    unitLabels: unit.labels,
    covariates: covariates.map(({ summary }) => summary),
    notes: [...sheet.notes, ...file.notes],
    sorting: isSortable ? { faults, filters } : undefined,
    ...(await takeStock(session, reading, written, file.doubts)),
  };
}

/** Reads one file into validated records, whatever a study's `where`. */
export function readExtract(reading: Reading, paths: ExtractPaths): Promise<Extract> {
  const files = typeof paths.file === 'string' ? [paths.file] : paths.file.map(({ path }) => path);
  return extracting(files, (session) => read(session, reading, paths));
}
