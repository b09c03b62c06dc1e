import { distance } from 'fastest-levenshtein';
import { fold, suggestion, unitKey } from '../lib/basics/text.js';
import { codeKey } from './codes.js';
import { aliasGroups, covariatesOf, type Source, STANDARD_COLUMNS, type Study } from './study.js';
import type { Path } from './validate.js';

export interface Breach {
  path: Path;
  cause: string;
  remedy: string;
}

function repeated(items: string[], key: (item: string) => string): string[] {
  const keys = items.map(key);
  return items.filter((_, i) => keys.indexOf(keys[i]) !== i);
}

function* unknownNames(path: Path, names: string[], known: string[]): Generator<Breach> {
  for (const name of names.filter((each) => !known.includes(each))) {
    yield {
      path: [...path, name],
      cause: `"${name}" is not a standard column, a covariate or a key of where.`,
      remedy: `${suggestion(name, known)}The names here are: ${known.join(', ')}.`,
    };
  }
}

function* sourceBreaches(source: Source, path: Path, columns: string[]): Generator<Breach> {
  // A mapping for a covariate that this study leaves out is harmless, so only near misses of real names are refused.
  const mapped = Object.keys(source.columns).filter((name) => isSlip(name, source, columns));
  yield* unknownNames([...path, 'columns'], mapped, columns);
  if (source.missing && !Array.isArray(source.missing)) {
    yield* unknownNames([...path, 'missing'], Object.keys(source.missing), [
      ...columns,
      ...Object.keys(source.columns),
    ]);
  }
  if ((source.layout === 'wide') !== Boolean(source.periods?.pre ?? source.periods?.post)) {
    yield {
      path: [...path, 'periods'],
      cause: '"layout: wide" and "periods" go together.',
      remedy: 'Give both for a file with one row a patient, or neither.',
    };
  }
  if (source.unit !== undefined && source.columns.unit !== undefined) {
    yield { path: [...path, 'unit'], cause: 'both a unit and a unit column are given.', remedy: 'Keep one of them.' };
  }
  for (const [column, meanings] of Object.entries(source.values)) {
    const codes = Object.values<string[]>(meanings).flatMap((list) => [...new Set(list.map(codeKey))]);
    for (const code of repeated(codes, String)) {
      yield { path: [...path, 'values', column], cause: `the code "${code}" has two meanings.`, remedy: 'Keep one.' };
    }
  }
}

/** Whether a name is one or two letters away from a column that the source does not map. */
function isSlip(name: string, source: Source, columns: string[]): boolean {
  return columns.some(
    (column) => !Object.hasOwn(source.columns, column) && distance(fold(name), fold(column)) <= column.length / 3,
  );
}

/** What is wrong with a study whose keys are each right on their own. */
export function* breaches(study: Study): Generator<Breach> {
  const covariates = covariatesOf(study).map(({ name }) => name);
  const columns = [...STANDARD_COLUMNS, ...covariates, ...Object.keys(study.where)];
  for (const [i, source] of study.sources.entries()) yield* sourceBreaches(source, ['sources', i], columns);
  if (study.missing && !Array.isArray(study.missing))
    yield* unknownNames(['missing'], Object.keys(study.missing), columns);

  for (const name of repeated([...STANDARD_COLUMNS, ...covariates], fold)) {
    yield { path: ['covariates'], cause: `"${name}" is listed twice, or is a standard column.`, remedy: 'Remove it.' };
  }
  if (Object.keys(study.where).some((name) => fold(name) === 'patient')) {
    const cause = 'the study is published with its results, so it cannot list patients.';
    yield { path: ['where'], cause, remedy: 'Select them by another column.' };
  }
  const groups = aliasGroups(study).map((group) => [...new Set(group.map(unitKey))]);
  for (const alias of repeated(groups.flat(), String)) {
    yield { path: ['units'], cause: `"${alias}" is a name of two units.`, remedy: 'List each alias under one unit.' };
  }
  for (const target of repeated(
    study.targets,
    (name) => groups.find((group) => group.includes(unitKey(name)))?.[0] ?? unitKey(name),
  )) {
    yield { path: ['targets'], cause: `"${target}" is listed twice.`, remedy: 'List each target once.' };
  }
}
