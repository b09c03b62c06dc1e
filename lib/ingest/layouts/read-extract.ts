import { together } from '../../basics/concurrency.js';
import { InputError } from '../../basics/errors.js';
import type { Session } from '../database/session.js';
import { literal, PARQUET, parquet } from '../database/sql.js';
import { loadCounted, loadRaw } from '../formats/load.js';
import { openSheet } from '../formats/open.js';
import type { Origin } from '../formats/partitions.js';
import type { Counted, Counting } from '../formats/sheet.js';
import type { TableFile } from '../queries/open-query.js';
import { Columns, headerScore } from '../values/columns.js';
import { covariateFields, readNumbers } from '../values/covariate-fields.js';
import type { OpenFile } from '../values/field.js';
import { patientField, rowMarkFields, unitField } from '../values/identity-fields.js';
import { headersFor, type Reading, requiredHeaders } from '../values/reading.js';
import { Survey } from '../values/survey.js';
import { countedFaults } from './counted-faults.js';
import { doubtRowsAsPatients, joinDateParts, repeatByCount } from './derived-cells.js';
import { type Extract, emptyExtract, extracting, type Filter, takeStock } from './extract.js';
import { longLayout } from './long.js';
import { registryLayout } from './registry.js';
import { rowQueries } from './row-queries.js';
import { keepingLatest } from './several-rows.js';
import { wideLayout } from './wide.js';

const LAYOUTS = { long: longLayout, wide: wideLayout, registry: registryLayout, episodes: registryLayout };

export interface ExtractPaths extends Origin {
  /** The file, or for a source with a query its tables. */
  file: string | TableFile[];
  /** Where to write the valid records, as Parquet. */
  records: string;
  /** Where to write the ruling on each row, if the reading has filters. */
  rulings: string;
  scratch: string;
}

/** `identifiers` is set if each record has `rows`, the number of patients that it stands for. It has their hashes, record by record. */
type ReadExtract = Extract & { identifiers?: Float64Array };

type Opened = Pick<OpenFile, 'sheet' | 'columns' | 'reading'>;

/** A source that is all one unit has no column for it. */
function filtersOf({ reading, columns, sheet }: OpenFile): Filter[] {
  return reading.filters
    .filter((name) => name !== 'unit' || reading.unit === undefined)
    .map((name) => ({ name, ...columns.for(name), labels: [...(sheet.labels?.(columns.for(name).index) ?? [])] }));
}

/** Turns the cells in `raw` into records. Counted cells give null if their faults need the rows themselves. */
async function interpret(
  session: Session,
  loaded: Opened & { rows: number; marked: number[]; counted?: Counted },
  paths: ExtractPaths,
): Promise<ReadExtract | null> {
  const { sheet, columns, reading, marked, counted } = loaded;
  const isCounted = counted !== undefined;
  const file: OpenFile = {
    session,
    survey: new Survey(session, sheet.labels),
    sheet,
    columns,
    reading,
    notes: [],
    doubts: [],
  };

  await joinDateParts(file);
  const rowsRead = await repeatByCount(file, loaded.rows);
  doubtRowsAsPatients(file);

  const numbers = readNumbers(file);
  const [unit, layout, covariates] = await together([
    unitField(file, rowsRead),
    LAYOUTS[reading.layout](file, async () => (await numbers).times).then((made) => keepingLatest(file, made)),
    numbers.then((read) => covariateFields(file, read.covariates)),
  ]);
  const carried = [
    unit.field,
    patientField(file),
    ...rowMarkFields(marked),
    ...covariates.flatMap(({ fields }) => fields),
  ];
  const queries = rowQueries(file, carried, layout, isCounted);
  const records = await session.run(`COPY ${queries.records} TO ${literal(paths.records)} (${PARQUET})`);
  const isClean = layout.records.length === 1 && records === (counted?.rows ?? rowsRead);
  // Where no row is valid, the identifiers can tell why.
  if (counted && records === 0) return null;
  const leftOut = counted && !isClean ? await countedFaults(session, counted, parquet(paths.records)) : undefined;
  if (leftOut === null) return null;

  const { faults } = queries;
  const filters = filtersOf(file);
  const isSortable = reading.filters.length > 0;
  if (isSortable) {
    const cells = [...new Set(filters.map(({ sql }) => sql))];
    await session.run(`COPY ${queries.rulings(cells)} TO ${literal(paths.rulings)} (${PARQUET})`);
  }
  const rulings = isSortable ? parquet(paths.rulings) : queries.rulingsBeside(parquet(paths.records), leftOut?.rows);
  const written = { path: paths.records, records, isCounted, rulings: isClean ? null : rulings, faults };
  return {
    rowsRead,
    isAnonymous: reading.layout === 'registry' && !columns.has('patient'),
    units: unit.spellings,
    unitLabels: unit.labels,
    covariates: covariates.map(({ summary }) => summary),
    notes: [...sheet.notes, ...file.notes],
    sorting: isSortable ? { faults, filters } : undefined,
    ...(await takeStock(session, reading, written, file.doubts)),
    ...(counted && { identifiers: counted.identifiers(leftOut?.lines ?? []) }),
  };
}

/** How to count a file's rows, if its identifiers serve as nothing else. */
function countingOf(reading: Reading, columns: Columns): Counting | null {
  const identifier = columns.for('patient').index;
  const others = ['period', 'treatment', 'time', 'event', 'entry'].flatMap((name) => headersFor(reading, name));
  if (others.some((header) => columns.headed(header).index === identifier)) return null;
  const prefix = reading.patientPrefix ? `${reading.patientPrefix}\t` : '';
  return { identifier, prefix, cells: columns.used.filter((index) => index !== identifier) };
}

/** Null if the file must be read row by row, as it is when it is refused whole. */
async function readCounted(session: Session, opened: Opened, paths: ExtractPaths): Promise<ReadExtract | null> {
  const counting = opened.reading.mayCount && countingOf(opened.reading, opened.columns);
  const counted = counting && (await loadCounted(session, opened.sheet, counting, paths.scratch));
  if (!counted) return null;
  try {
    return await interpret(session, { ...opened, rows: counted.lines, marked: [], counted }, paths);
  } catch (error) {
    if (error instanceof InputError) return null;
    throw error;
  }
}

async function readByRow(session: Session, opened: Opened, paths: ExtractPaths): Promise<Extract> {
  const { sheet, columns, reading } = opened;
  const marked = reading.marksRows ? sheet.header.cells.flatMap((_, i) => (sheet.unreadable?.[i] ? [] : i)) : [];
  const unused = marked.filter((i) => !columns.used.includes(i));
  const rows = await loadRaw(session, sheet, [...columns.used, ...unused], paths.scratch, {
    mayBeEmpty: paths.isPart,
    spare: [...columns.spare, ...unused],
  });
  return (rows > 0 && (await interpret(session, { ...opened, rows, marked }, paths))) || emptyExtract([]);
}

async function read(session: Session, reading: Reading, paths: ExtractPaths): Promise<ReadExtract> {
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
      : await (await import('../queries/open-query.js')).openQuery(session, paths.file, reading, options);
  const opened = { sheet, reading, columns: new Columns(sheet.header, reading, sheet.isEncodingGuessed) };
  return (await readCounted(session, opened, paths)) ?? readByRow(session, opened, paths);
}

/** Reads one file into validated records, whatever a study's `where`. */
export function readExtract(reading: Reading, paths: ExtractPaths): Promise<ReadExtract> {
  const files = typeof paths.file === 'string' ? [paths.file] : paths.file.map(({ path }) => path);
  return extracting(files, (session) => read(session, reading, paths));
}
