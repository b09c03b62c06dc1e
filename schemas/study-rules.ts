import { distance } from 'fastest-levenshtein';
import { fold, plural, suggestion, unitKey } from '../lib/basics/text.js';
import { methodFor } from '../lib/study/methods/list.js';
import type { Feature } from '../lib/study/methods/method.js';
import { adjustBreaches } from './adjust.js';
import { calendarBreaches } from './calendar-rules.js';
import { codeKey } from './codes.js';
import { LIMITS } from './limits.js';
import type { EstimatorOptions } from './options.js';
import {
  aliasGroups,
  covariatesOf,
  DEMOGRAPHIC_COLUMNS,
  hasCompeting,
  hasStarts,
  REGISTRY_COLUMNS,
  readsRows,
  type Source,
  STANDARD_COLUMNS,
  type Study,
  targetsOf,
} from './study.js';
import type { Breach, Path } from './validate.js';

function repeated(items: string[], key: (item: string) => string): string[] {
  const seen = new Set<string>();
  return items.filter((item) => seen.size === seen.add(key(item)).size);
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

function* originBreaches({ path: file, tables, query }: Source, path: Path): Generator<Breach> {
  const count = Object.keys(tables ?? {}).length;
  if (file === undefined ? count === 0 || query === undefined : (tables ?? query) !== undefined)
    yield {
      path,
      cause: 'a source needs either "path", or both "tables" and "query".',
      remedy: 'Give the one or the other.',
    };
  if (count > LIMITS.tables)
    yield {
      path: [...path, 'tables'],
      cause: `there are more than the limit of ${LIMITS.tables}.`,
      remedy: 'Name only those that the query reads.',
    };
}

export function calendarMisfit({ layout }: Source): Omit<Breach, 'path'> {
  const remedy = 'Give it  layout: registry  and a "start" column, or remove the calendar.';
  return { cause: `a calendar sorts patients by their start dates, which the ${layout} layout lacks.`, remedy };
}

/** Only its content can show that a file is a share, so such a source is judged when it is read. */
const mayBeShare = (source: Source) => !readsRows(source) && !/\.(csv|tsv|xlsx|parquet)$/i.test(source.path ?? '');

export function* loweredThreshold({ minCellCount }: Study, base: Record<string, unknown>): Generator<Breach> {
  const least = Number(base.minCellCount);
  if (!(minCellCount < least)) return;
  const cause = `it is under the ${least} of the file that this one extends.`;
  yield { path: ['minCellCount'], cause, remedy: 'Raise it, or remove it.' };
}

function* strictBreaches({ disclosure, grid, estimator }: Study): Generator<Breach> {
  if (disclosure !== 'strict') return;
  if (grid.horizon === undefined) yield { path: ['disclosure'], ...NO_HORIZON };
  const { needs, title } = methodFor(estimator);
  if (needs.rows) {
    const cause = `${title} needs patient rows, and strict disclosure analyses coarse counts only.`;
    yield { path: ['disclosure'], cause, remedy: 'Use a donor method, such as pcr.' };
  }
}

export const NO_HORIZON = {
  cause: 'coarse counts end at the horizon, and the study sets none.',
  remedy: 'Add one, as in  grid: { horizon: 24 }',
};

/** The keys that say how rows and patients go together. */
function* rowBreaches(source: Source, path: Path): Generator<Breach> {
  const { layout, columns, duplicates } = source;
  for (const [name, header] of Object.entries(columns)) {
    if (
      typeof header === 'object' &&
      !Array.isArray(header) &&
      !(hasStarts(source) && ['start', 'end', 'entry', 'birth'].includes(name))
    )
      yield {
        path: [...path, 'columns', name],
        cause: "only a registry's start, end, entry and birth can be in parts.",
        remedy: 'Give one header.',
      };
  }
  if (layout === 'episodes' && columns.entry === undefined)
    yield {
      path: [...path, 'columns'],
      cause: 'start-stop rows need the column in which each starts.',
      remedy: 'Add it:  entry: tstart',
    };
  if (layout === 'episodes' && duplicates)
    yield {
      path: [...path, 'duplicates'],
      cause: "a patient's episodes are joined, so none is a duplicate.",
      remedy: 'Remove this key.',
    };
  if (duplicates && source.ignore?.includes('patient'))
    yield {
      path: [...path, 'duplicates'],
      cause: 'it needs the identifiers.',
      remedy: 'Remove "patient" from "ignore".',
    };
}

function* layoutBreaches(source: Source, path: Path, hasCalendar: boolean): Generator<Breach> {
  const { layout, columns } = source;
  if (hasStarts(source) && !hasCalendar) {
    const remedy = 'Add one, as in  calendar: { from: 2004, every: year }';
    yield { path: [...path, 'layout'], cause: 'the registry layout needs a calendar.', remedy };
  } else if (!hasStarts(source) && hasCalendar && !mayBeShare(source)) yield { path, ...calendarMisfit(source) };
  if (hasStarts(source) && columns.end !== undefined && columns.time !== undefined)
    yield { path: [...path, 'columns'], cause: 'both "end" and "time" are given.', remedy: 'Keep one of them.' };
  for (const [name, header] of Object.entries(columns)) {
    if (Array.isArray(header) && name !== 'time' && name !== 'end')
      yield {
        path: [...path, 'columns', name],
        cause: 'only "time" and "end" can be lists.',
        remedy: 'Give one header.',
      };
  }
  if (layout === 'wide' && source.values.event?.competing?.length) {
    const cause = 'the wide layout takes every event date for the event, so it has no competing causes.';
    yield { path: [...path, 'values', 'event', 'competing'], cause, remedy: 'Use the long or the registry layout.' };
  }
  yield* rowBreaches(source, path);
  if (layout === 'long' && source.aliveAt !== undefined) {
    const cause = 'the long layout has no dates to set against this day.';
    yield { path: [...path, 'aliveAt'], cause, remedy: 'Use the registry or the wide layout.' };
  }
  if (layout !== 'registry' && source.ignore?.includes('patient'))
    yield { path: [...path, 'ignore'], cause: `the ${layout} layout needs identifiers.`, remedy: 'Remove "patient".' };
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
    const codes = Object.values<string[] | string>(meanings).flatMap((list) => [
      ...new Set([list].flat().map(codeKey)),
    ]);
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

const NOT_WITH_NET_SURVIVAL = {
  competing:
    "net survival takes other causes of death from the population's life table, so it has no competing causes.",
  censoring: 'net survival has weights of its own, which cannot be combined with censoring weights.',
};

/** Each feature that a study uses and that its method, or another feature, rules out. */
export function* featureBreaches(estimator: EstimatorOptions, uses: Record<Feature, boolean>): Generator<Breach> {
  for (const feature of ['competing', 'censoring'] as const) {
    const remedy = `Remove "${feature}" or "expectedMortality". For net survival, every death is an event.`;
    if (uses.expectedMortality && uses[feature])
      yield { path: ['expectedMortality'], cause: NOT_WITH_NET_SURVIVAL[feature], remedy };
  }
  for (const { feature, cause } of methodFor(estimator).refuses) {
    if (uses[feature])
      yield {
        path: ['estimator', 'method'],
        cause,
        remedy: `Use a donor method, such as pcr, or remove "${feature}".`,
      };
  }
}

export function* workBreaches(
  targets: number,
  { grid, bootstrap }: Pick<Study, 'grid' | 'bootstrap'>,
): Generator<Breach> {
  const most = Math.floor(LIMITS.drawnValues / (targets * Math.max(200, grid.points)));
  if (bootstrap.replicates <= most) return;
  const cause = `with ${plural(targets, 'target')} and ${plural(grid.points, 'grid point')}, the limit is ${plural(most, 'replicate')}.`;
  yield {
    path: ['bootstrap', 'replicates'],
    cause,
    remedy: 'Use fewer replicates or points, or split the targets over a batch.',
  };
}

/** What is wrong with a study whose keys are each right on their own. */
export function* breaches(study: Study): Generator<Breach> {
  const covariates = covariatesOf(study).map(({ name }) => name);
  const standard = study.calendar ? REGISTRY_COLUMNS : STANDARD_COLUMNS;
  const demographic = study.expectedMortality ? DEMOGRAPHIC_COLUMNS : [];
  const columns = [...new Set([...standard, ...covariates, ...demographic, ...Object.keys(study.where)])];
  for (const [i, source] of study.sources.entries()) {
    yield* originBreaches(source, ['sources', i]);
    yield* layoutBreaches(source, ['sources', i], study.calendar !== undefined);
    yield* sourceBreaches(source, ['sources', i], [...columns, ...Object.keys(source.where ?? {})]);
  }
  yield* calendarBreaches(study.calendar, targetsOf(study));
  yield* adjustBreaches(study.adjust);
  yield* strictBreaches(study);
  yield* workBreaches(study.targets.length, study);
  const mapsEntry =
    !columns.includes('entry') && study.sources.some((source) => Object.hasOwn(source.columns, 'entry'));
  yield* featureBreaches(study.estimator, {
    expectedMortality: study.expectedMortality !== undefined,
    adjust: study.adjust !== undefined,
    censoring: study.censoring !== undefined,
    competing: hasCompeting(study),
    entry: mapsEntry,
  });
  if (study.expectedMortality && !study.calendar)
    yield {
      path: ['expectedMortality'],
      cause: "the population's mortality depends on the year, so patients need start dates.",
      remedy: 'Use  layout: registry  and a calendar. For two periods:  calendar: { edges: [2004, 2014, 2020] }',
    };
  if (study.calendar && study.population === 'both-periods')
    yield {
      path: ['population'],
      cause: 'in a registry each patient is in one period only.',
      remedy: 'Remove this key.',
    };
  if (study.missing && !Array.isArray(study.missing))
    yield* unknownNames(['missing'], Object.keys(study.missing), columns);

  for (const name of repeated([...standard, ...covariates], fold)) {
    yield { path: ['covariates'], cause: `"${name}" is listed twice, or is a standard column.`, remedy: 'Remove it.' };
  }
  if ([study, ...study.sources].some(({ where = {} }) => Object.keys(where).some((name) => fold(name) === 'patient'))) {
    const cause = 'the study is published with its results, so it cannot list patients.';
    yield { path: ['where'], cause, remedy: 'Select them by another column.' };
  }
  const groups = aliasGroups(study).map((group) => [...new Set(group.map(unitKey))]);
  for (const alias of repeated(groups.flat(), String)) {
    yield { path: ['units'], cause: `"${alias}" is a name of two units.`, remedy: 'List each alias under one unit.' };
  }
  const shownAs = new Map(groups.flatMap((group) => group.map((alias) => [alias, group[0]])));
  const targets = targetsOf(study).map(({ unit }) => unit);
  for (const target of repeated(targets, (name) => shownAs.get(unitKey(name)) ?? unitKey(name))) {
    yield { path: ['targets'], cause: `"${target}" is listed twice.`, remedy: 'List each target once.' };
  }
}
