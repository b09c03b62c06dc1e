import { edgesOf, firstDay, lastDay } from '../../schemas/calendar.js';
import { codeKey } from '../../schemas/codes.js';
import type { Study } from '../../schemas/study.js';
import { isRange, targetsOf } from '../../schemas/study.js';
import { byCodePoint, fold, unitKey } from '../basics/text.js';
import { sha256Value } from '../store/hash.js';

const hashed = (definitions: object) =>
  Object.fromEntries(Object.entries(definitions).map(([key, value]) => [key, sha256Value([key, value])]));

/** A `where` as it is compared. A range or a prefix gets a key of its own, so that it never seems disjoint from another group. */
export function filterOf(where: Study['where']): Record<string, string[]> {
  const entries = Object.entries(where).map(([name, wanted]) => {
    if (isRange(wanted)) return [`${fold(name)} from ${wanted.from} to ${wanted.to}`, ['in range']];
    const codes = [wanted].flat().map(codeKey).sort(byCodePoint);
    return codes.some((code) => code.endsWith('*'))
      ? [`${fold(name)} like ${codes.join(' ')}`, ['matches']]
      : [fold(name), codes];
  });
  return Object.fromEntries(entries);
}

/** The hash of each key that decides which patients a share counts. The hub may change any other without new shares. */
export function definitionsOf(study: Study): Record<string, string> {
  const { timeUnit, where, population, conditionOn, adjust, censoring } = study;
  const targets = targetsOf(study).map(({ unit, since }) => `${unitKey(unit)} ${since ? firstDay(since) : ''}`);
  return hashed({
    timeUnit,
    targets: targets.sort(byCodePoint),
    where: filterOf(where),
    population,
    conditionOn,
    adjust,
    // Each site may have a life table of its own.
    ...(study.expectedMortality && { expectedMortality: true }),
    ...(censoring && { censoring: censoring.dependsOn.toSorted(byCodePoint) }),
  });
}

/** A share of format 1 has its calendar and its horizon among its definitions. */
export function intervalDefinitionsOf(study: Study, horizon: number): Record<string, string> {
  const { calendar } = study;
  const periods = calendar && [edgesOf(calendar), calendar.followedTo && lastDay(calendar.followedTo)];
  return { ...definitionsOf(study), ...hashed({ 'grid.horizon': horizon, calendar: periods }) };
}

/** Shares of one protocol add to each other's blocks. */
export const protocolOf = (study: Study) => sha256Value([study.name, definitionsOf(study)]);
