import { aliasGroups, covariatesOf, type Source, type Study, type TimeUnit } from '../../../schemas/study.js';
import { unitKey } from '../../basics/text.js';

/** How one file is to be read: all of the study that its rows depend on, and nothing else. */
export interface Reading extends Omit<Source, 'path' | 'timeUnit' | 'missing'> {
  timeUnit: { from: TimeUnit; to: TimeUnit };
  covariates: string[];
  /** Declared missing codes for the time, for each covariate, and for dates. */
  missing: { time: string[]; dates: string[]; covariates: string[][] };
  where: [name: string, values: string[]][];
}

export function readingOf(study: Study, { path: _, timeUnit, missing, ...source }: Source): Reading {
  const codesFor = (name: string) => {
    const declared = missing ?? study.missing ?? [];
    return Array.isArray(declared) ? declared : (Object.entries(declared).find(([key]) => key === name)?.[1] ?? []);
  };
  const withAliases = (unit: string) =>
    aliasGroups(study).find((group) => group.map(unitKey).includes(unitKey(unit))) ?? unit;
  const covariates = covariatesOf(study).map(({ name }) => name);
  return {
    ...source,
    timeUnit: { from: source.layout === 'wide' ? 'days' : (timeUnit ?? study.timeUnit), to: study.timeUnit },
    covariates,
    missing: { time: codesFor('time'), dates: codesFor(''), covariates: covariates.map(codesFor) },
    where: Object.entries(study.where).map(([name, values]) => [
      name,
      name === 'unit' ? [values].flat().flatMap(withAliases) : [values].flat(),
    ]),
  };
}

/** The header under which a file keeps a standard column or a covariate. */
export function headerFor({ columns }: Reading, name: string): string {
  return Object.hasOwn(columns, name) ? columns[name] : name;
}

/** The periods of a wide file, each with the header of its treatment if it has one. */
export function periodsOf({ periods, columns }: Reading) {
  const post = periods?.post && { ...periods.post, treatment: periods.post.treatment ?? columns.treatment };
  return [periods?.pre, post].flatMap((dates, period) => (dates ? { period, ...dates } : []));
}

/** The headers without which a file cannot be read. */
export function requiredHeaders(reading: Reading): string[] {
  const names = ['patient', 'unit', ...reading.where.map(([name]) => name)];
  if (reading.layout === 'long') names.push('period', 'treatment', 'time', 'event');
  const dates = periodsOf(reading).flatMap(({ start, events, lastSeen, treatment }) =>
    [start, ...events, lastSeen, treatment ?? []].flat(),
  );
  const inFile = names.filter((name) => name !== 'unit' || reading.unit === undefined);
  return [...new Set([...inFile.map((name) => headerFor(reading, name)), ...dates])];
}
