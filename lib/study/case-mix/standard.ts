import type { Adjust, StatedStandard } from '../../../schemas/adjust.js';
import { adjustedNames, bandsOf, statedFor } from '../../../schemas/adjust.js';
import type { CellMix, CovariateMix, Scale } from '../../../schemas/case-mix.js';
import { codeKey } from '../../../schemas/codes.js';
import type { Covariate } from '../../../schemas/life-table.js';
import { LIMITS } from '../../../schemas/limits.js';
import type { Problem } from '../../basics/errors.js';
import { InputError } from '../../basics/errors.js';
import { abridge } from '../../basics/text.js';
import { sum } from '../../stats/numerics/vectors.js';
import type { Assignment } from '../../stats/panel/assignment.js';
import { cohortsOf } from '../../stats/panel/assignment.js';
import { poolMixes } from './mixes.js';

/** A unit's cells as case mixes, with an entry for each scale. */
export interface UnitMix {
  name: string;
  cells: CellMix[];
}

/** The population that every cell is reweighted to. `scales` are the places of the covariates that it fixes. */
export interface Standard {
  scales: number[];
  mix: CovariateMix[];
  /** For each of them: whether it was counted from patients, and not stated. */
  isCounted: boolean[];
}

const problem = (name: string, cause: string, remedy: string): Problem => ({
  where: `adjust, covariate "${name}"`,
  kind: 'cannot be adjusted for',
  cause,
  remedy,
});

export function scaleOf(
  { name, kind }: Pick<Covariate, 'name' | 'kind'>,
  adjust: Adjust | undefined,
  problems: Problem[],
): Scale {
  const stated = statedFor(adjust, name);
  if (typeof stated === 'number' && kind === 'categorical')
    problems.push(problem(name, 'it is categorical, so it has no mean.', 'Give a weight for each of its levels.'));
  if (typeof stated === 'number') return { name, by: 'mean' };
  if (kind !== 'numeric') return { name, by: 'level' };
  const bands = stated && bandsOf(Object.keys(stated));
  if (stated && !bands) {
    const remedy = 'Give a mean, or bands that do not overlap, as in  { "<45": 0.2, 45-64: 0.4, 65+: 0.4 }';
    problems.push(problem(name, 'it is numeric, and its standard is not a set of bands.', remedy));
  }
  return bands ? { name, by: 'band', bands } : { name, by: 'mean' };
}

function statedMix(stated: StatedStandard): CovariateMix {
  if (typeof stated === 'number') return { patients: 1, known: 1, mean: stated, variance: Number.NaN, levels: null };
  const levels = Object.entries(stated).map(([name, patients]) => ({ key: codeKey(name), name, patients }));
  const patients = sum(levels.map((level) => level.patients));
  return { patients, known: patients, mean: 0, variance: 0, levels };
}

/** A level that the standard leaves out would lose its patients without a word, as a slip of spelling would. */
function* levelProblems(scale: Scale, stated: CovariateMix, all: CovariateMix, isWhole = true): Generator<Problem> {
  const absent = (from: CovariateMix, other: CovariateMix) =>
    from.levels
      ?.filter(({ key, patients }) => patients > 0 && !other.levels?.some((level) => level.key === key))
      .map(({ name }) => name) ?? [];
  const unstated = absent(all, stated);
  const unseen = absent(stated, all);
  if (unstated.length > 0) {
    const cause =
      scale.by === 'band'
        ? 'some patients are in none of its bands.'
        : `the standard has no weight for: ${abridge(unstated)}.`;
    yield problem(scale.name, cause, 'Give every level or band a weight. With weight 0, its patients are left out.');
  } else if (unseen.length > 0 && isWhole)
    yield problem(
      scale.name,
      `no patient is at the standard's level: ${abridge(unseen)}.`,
      'Remove it, or join it to a neighbour.',
    );
}

/** The stated standard, and for the rest the treated patients of all targets, or all of their patients while none is treated. */
export function standardOf(
  adjust: Adjust,
  { scales, units, assignments }: { scales: Scale[]; units: UnitMix[]; assignments: Assignment[] },
): Standard {
  const cohorts = units.flatMap((unit) => cohortsOf(unit, assignments));
  const ofTargets = cohorts.filter(({ cohort }) => cohort === 'target');
  const treated = ofTargets.filter(({ side }) => side === 1);
  const pooled = (some: typeof cohorts, s: number) =>
    poolMixes(some.flatMap(({ cells }) => cells.map(({ mix }) => mix[s])));
  const places = adjustedNames(adjust).map((name) => scales.findIndex((scale) => scale.name === name));
  const problems: Problem[] = [];
  const mix = places.map((s) => {
    const { name } = scales[s];
    const stated = statedFor(adjust, name);
    const all = pooled(cohorts, s);
    const own = stated === undefined ? pooled(treated.length > 0 ? treated : ofTargets, s) : statedMix(stated);
    if (own.known === 0 || all.known === 0)
      problems.push(
        problem(name, 'it is missing for every treated patient.', 'Check its column, or remove it from "adjust".'),
      );
    else if (Number(all.levels?.length) > LIMITS.levels)
      problems.push(problem(name, `it has more than the limit of ${LIMITS.levels} levels.`, 'Group its values.'));
    else if (stated !== undefined) problems.push(...levelProblems(scales[s], own, all));
    return own;
  });
  if (problems.length > 0) throw new InputError(problems);
  return { scales: places, mix, isCounted: places.map((s) => statedFor(adjust, scales[s].name) === undefined) };
}

/** The standard as the study states it, for units that are only a part of the study's, and so may lack a level. */
export function statedStandard(adjust: Adjust, { scales, units }: { scales: Scale[]; units: UnitMix[] }): Standard {
  const places = adjustedNames(adjust).map((name) => scales.findIndex((scale) => scale.name === name));
  const mix = places.map((s) => statedMix(statedFor(adjust, scales[s].name) ?? {}));
  const cells = units.flatMap((unit) => unit.cells);
  const problems = (cells.length > 0 ? places : []).flatMap((s, a) => {
    const all = poolMixes(cells.map((cell) => cell.mix[s]));
    if (all.known > 0) return [...levelProblems(scales[s], mix[a], all, false)];
    return problem(scales[s].name, 'it is missing for every patient.', 'Check its column.');
  });
  if (problems.length > 0) throw new InputError(problems);
  return { scales: places, mix, isCounted: places.map(() => false) };
}
