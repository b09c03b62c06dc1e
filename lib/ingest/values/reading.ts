import type { DateParts, ValueRange } from '../../../schemas/study.js';
import { aliasGroups, covariatesOf, isRange, type Source, type Study, type TimeUnit } from '../../../schemas/study.js';
import { mapValues } from '../../basics/groups.js';
import { byCodePoint, unitKey } from '../../basics/text.js';

/** How one file is to be read: all of the study that its rows depend on, and nothing else. */
export interface Reading extends Omit<Source, 'path' | 'tables' | 'timeUnit' | 'missing' | 'where' | 'columns'> {
  /** A date in parts stands here under a header of its own making. */
  columns: Record<string, string | string[]>;
  dateParts: Record<string, DateParts>;
  timeUnit: { from: TimeUnit; to: TimeUnit };
  covariates: string[];
  /** Set for net survival, with the declared missing codes of the columns that it needs. */
  demographics?: { missingAges: string[]; missingSexes: string[] };
  /** Declared missing codes for the unit, for the time, for each covariate, and for dates. */
  missing: { unit: string[]; entry: string[]; time: string[]; dates: string[]; covariates: string[][] };
  /** Set if each record is to have `row_mark`, a hash of all of its row's cells. */
  marksRows?: true;
  /** Set if nothing that follows needs a patient's own row, so that rows which are alike may be counted. */
  mayCount?: boolean;
  /** The names that `where` filters by. Its values are no part of a reading. */
  filters: string[];
}

export type Where = [name: string, wanted: string[] | ValueRange][];

const isInParts = (header: Source['columns'][string]): header is DateParts =>
  typeof header === 'object' && !Array.isArray(header);
const headerOfParts = ({ year, month, day }: DateParts) => [year, month, day].filter(Boolean).join(', ');

export function readingOf(study: Study, given: Source): Reading {
  const { path: _, tables: __, timeUnit, missing, where = {}, columns, ...source } = given;
  const codesFor = (name: string) => {
    const declared = missing ?? study.missing ?? [];
    return Array.isArray(declared) ? declared : (Object.entries(declared).find(([key]) => key === name)?.[1] ?? []);
  };
  const covariates = covariatesOf(study).map(({ name }) => name);
  return {
    ...source,
    columns: mapValues(columns, (header) => (isInParts(header) ? headerOfParts(header) : header)),
    dateParts: Object.fromEntries(
      Object.values(columns)
        .filter(isInParts)
        .map((parts) => [headerOfParts(parts), parts]),
    ),
    timeUnit: { from: timeUnit ?? study.timeUnit, to: study.timeUnit },
    covariates,
    ...(study.expectedMortality && { demographics: { missingAges: codesFor('age'), missingSexes: codesFor('sex') } }),
    missing: {
      // A plain list is for numbers, and a unit can be called 99.
      unit: Array.isArray(missing ?? study.missing) ? [] : codesFor('unit'),
      time: codesFor('time'),
      entry: codesFor('entry'),
      dates: ['', 'start', 'end'].flatMap(codesFor),
      covariates: covariates.map(codesFor),
    },
    filters: [...new Set(Object.keys({ ...study.where, ...where }))].sort(byCodePoint),
  };
}

/** The values that a source's rows must have, by the study's `where` and its own. */
export function whereOf(study: Study, source: Source): Where {
  const withAliases = (units: string[]) => {
    const groups = new Map(aliasGroups(study).flatMap((group) => group.map((alias) => [unitKey(alias), group])));
    return [...new Set(units.map((unit) => groups.get(unitKey(unit)) ?? unit))].flat();
  };
  return [...Object.entries(study.where), ...Object.entries(source.where ?? {})].map(([name, values]) => [
    name,
    isRange(values) ? values : name === 'unit' ? withAliases([values].flat()) : [values].flat(),
  ]);
}

/** The headers under which a file keeps a standard column or a covariate. Only a time or an end can have several. */
export function headersFor({ columns }: Reading, name: string): string[] {
  return Object.hasOwn(columns, name) ? [columns[name]].flat() : [name];
}

export const headerFor = (reading: Reading, name: string) => headersFor(reading, name)[0];

/** The periods of a wide file, each with the header of its treatment if it has one. */
export function periodsOf(reading: Reading) {
  const { periods, columns } = reading;
  const mapped = columns.treatment === undefined ? undefined : headerFor(reading, 'treatment');
  const post = periods?.post && { ...periods.post, treatment: periods.post.treatment ?? mapped };
  return [periods?.pre, post].flatMap((dates, period) => (dates ? { period, ...dates } : []));
}

/** Whether a wide file has a column that says how each patient's follow-up ended. */
export const hasStatus = ({ layout, columns }: Reading) => layout === 'wide' && Object.hasOwn(columns, 'event');

/** Whether the source maps a column of delayed entries. A covariate or a key of `where` may be called entry too. */
export function hasEntry({ columns, covariates, filters }: Reading): boolean {
  return Object.hasOwn(columns, 'entry') && !covariates.includes('entry') && !filters.includes('entry');
}

/** Whether the source maps a column that says how many patients a row stands for. */
export function hasCount({ columns, covariates, filters }: Reading): boolean {
  return Object.hasOwn(columns, 'count') && !covariates.includes('count') && !filters.includes('count');
}

/** The standard columns that each layout needs, and those that it reads if they are there. */
const COLUMNS = {
  long: { needed: ['patient', 'unit', 'period', 'time', 'event'], optional: ['treatment'] },
  wide: { needed: ['patient', 'unit'], optional: [] },
  registry: { needed: ['unit', 'start', 'event'], optional: ['patient', 'treatment', 'end', 'time'] },
  episodes: { needed: ['patient', 'unit', 'start', 'event'], optional: ['treatment', 'end', 'time'] },
};

/** The columns that are read if the file has them. One that the source names a header for must be there. */
export function optionalColumns({ layout, ignore = [], columns, covariates, demographics }: Reading): string[] {
  const unwanted: string[] = [...ignore, ...('end' in columns ? ['time'] : []), ...('time' in columns ? ['end'] : [])];
  return [
    ...COLUMNS[layout].optional.filter((name) => !unwanted.includes(name)),
    ...covariates,
    ...(demographics ? ['age', 'birth'] : []),
  ];
}

/** The headers without which a file cannot be read. */
export function requiredHeaders(reading: Reading): string[] {
  const names = [
    ...COLUMNS[reading.layout].needed,
    ...reading.filters,
    ...optionalColumns(reading).filter((name) => Object.hasOwn(reading.columns, name)),
    ...(reading.layout === 'long' && reading.values.treatment && !reading.ignore?.length ? ['treatment'] : []),
    ...(hasStatus(reading) ? ['event'] : []),
    ...(hasEntry(reading) ? ['entry'] : []),
    ...(hasCount(reading) ? ['count'] : []),
    ...(reading.duplicates ? ['patient'] : []),
    ...(reading.demographics ? ['sex'] : []),
  ];
  const dates = periodsOf(reading).flatMap(({ start, events, lastSeen, treatment }) =>
    [start, ...events, lastSeen, treatment ?? []].flat(),
  );
  const inFile = names.filter((name) => name !== 'unit' || reading.unit === undefined);
  const partsOf = (header: string) =>
    Object.hasOwn(reading.dateParts, header) ? Object.values(reading.dateParts[header]) : header;
  const order = reading.duplicates?.keep === 'latest' ? [reading.duplicates.by] : [];
  return [...new Set([...inFile.flatMap((name) => headersFor(reading, name)).flatMap(partsOf), ...dates, ...order])];
}

/** Those, and the headers that are read if they are there. */
export function wantedHeaders(reading: Reading): string[] {
  const optional = optionalColumns(reading).flatMap((name) => headersFor(reading, name));
  return [...new Set([...requiredHeaders(reading), ...optional])];
}
