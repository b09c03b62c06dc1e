import { together } from '../../basics/concurrency.js';
import type { Session } from '../database/session.js';
import { literal, PARQUET, parquet } from '../database/sql.js';
import { loadRaw } from '../formats/load.js';
import { openSheet } from '../formats/open.js';
import type { Origin } from '../formats/partitions.js';
import type { TableFile } from '../queries/open-query.js';
import { Columns, headerScore } from '../values/columns.js';
import { covariateFields, readNumbers } from '../values/covariate-fields.js';
import type { OpenFile } from '../values/field.js';
import { patientField, rowMarkFields, unitField } from '../values/identity-fields.js';
import { type Reading, requiredHeaders } from '../values/reading.js';
import { Survey } from '../values/survey.js';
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
      : await (await import('../queries/open-query.js')).openQuery(session, paths.file, reading, options);
  const columns = new Columns(sheet.header, reading, sheet.isEncodingGuessed);
  const marked = reading.marksRows ? sheet.header.cells.flatMap((_, i) => (sheet.unreadable?.[i] ? [] : i)) : [];
  const unused = marked.filter((i) => !columns.used.includes(i));
  const rowsLoaded = await loadRaw(session, sheet, [...columns.used, ...unused], paths.scratch, {
    mayBeEmpty: paths.isPart,
    spare: [...columns.spare, ...unused],
  });
  if (rowsLoaded === 0) return emptyExtract([]);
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
  const rowsRead = await repeatByCount(file, rowsLoaded);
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
  const queries = rowQueries(file, carried, layout);
  const records = await session.run(`COPY ${queries.records} TO ${literal(paths.records)} (${PARQUET})`);

  const { faults } = queries;
  const filters = filtersOf(file);
  const isSortable = reading.filters.length > 0;
  if (isSortable) {
    const cells = [...new Set(filters.map(({ sql }) => sql))];
    await session.run(`COPY ${queries.rulings(cells)} TO ${literal(paths.rulings)} (${PARQUET})`);
  }
  const isClean = layout.records.length === 1 && records === rowsRead;
  const rulings = isSortable ? parquet(paths.rulings) : queries.rulingsBeside(parquet(paths.records));
  const written = { path: paths.records, records, rulings: isClean ? null : rulings, faults };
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
