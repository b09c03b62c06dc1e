import type { CovariateMix, Scale } from '../../../schemas/case-mix.js';
import type { Row } from '../../../schemas/tables.js';
import { upperTail } from '../../stats/numerics/normal.js';
import { mean, sum } from '../../stats/numerics/vectors.js';
import type { Assignment } from '../../stats/panel/assignment.js';
import { roleIn } from '../../stats/panel/assignment.js';
import type { Term } from './mixes.js';
import { poolMixes, termsOf } from './mixes.js';
import type { UnitMix } from './standard.js';

/** One covariate's mix before the change and after it. */
type Sides = CovariateMix[];

/** The target first, and then each donor. */
export function sidesOf(units: UnitMix[], assignment: Assignment, scale: number): Sides[] {
  const byName = new Map(units.map((unit) => [unit.name, unit]));
  return [assignment.target, ...assignment.donors].map((name) => {
    // Each unit is looked at on its own, as a study may have thousands of donors.
    const own = { ...assignment, donors: [name] };
    return [0, 1].map((side) => {
      const cells = byName.get(name)?.cells.filter((cell) => {
        const role = roleIn(own, name, cell);
        return role?.side === side && role.cohort !== 'holdout';
      });
      return poolMixes(cells?.map(({ mix }) => mix[scale]) ?? []);
    });
  });
}

/** The target's change less the donors'. Each donor has one weight on both sides, lest growth pass for a change. */
function compare(term: Term, [target, ...donors]: Sides[]) {
  const own = target.map(term.of);
  const usable = donors
    .map((sides) => sides.map(term.of))
    .filter((sides) => sides.every(({ patients }) => patients > 0));
  const sizes = usable.map(([before, after]) => 1 / (1 / before.patients + 1 / after.patients));
  const size = sum(sizes);
  const others = [0, 1].map((side) => sum(usable.map((sides, j) => sizes[j] * sides[side].value)) / size);
  const ofDonors = sum(usable.map((sides, j) => sizes[j] * mean(sides.map(({ variance }) => variance)))) / size;
  const within = term.of(poolMixes(target)).variance;
  const gap = own[1].value - own[0].value - (others[1] - others[0]);
  const error = Math.sqrt(within * (1 / own[0].patients + 1 / own[1].patients) + ofDonors / size);
  const spread = Math.sqrt((mean(own.map(({ variance }) => variance)) + ofDonors) / 2 || within);
  return { own, others, gap, spread, pValue: gap === 0 ? 1 : 2 * upperTail(Math.abs(gap) / error) };
}

/** A proportion and its group's size give a count away, and so do the covariate's other proportions. */
export function hasSmallCount({ patients, known, levels }: CovariateMix, minCellCount: number): boolean {
  const counts = [known, patients - known, ...(levels ?? []).map((level) => level.patients)];
  return counts.some((count) => count > 1e-6 && count < minCellCount);
}

export interface MixChange {
  row: Row<'case_mix'>;
  /** Set if the row is published without its numbers. */
  isHidden: boolean;
}

/** `adjusted` are the same covariate's mixes under the weights, if it is adjusted for. */
export function changesIn(
  target: string,
  { name }: Scale,
  plain: Sides[],
  adjusted: Sides[] | undefined,
  minCellCount: number,
): MixChange[] {
  const [own, ...donors] = plain;
  const groups = [...own, ...[0, 1].map((side) => poolMixes(donors.map((sides) => sides[side])))];
  return termsOf(groups, minCellCount).map((term) => {
    const { own: values, others, gap, spread, pValue } = compare(term, plain);
    const row = {
      target,
      covariate: name,
      level: term.level,
      target_before: values[0].value,
      target_after: values[1].value,
      donors_before: others[0],
      donors_after: others[1],
      smd: gap === 0 ? 0 : gap / spread,
      p_value: pValue,
      smd_adjusted: adjusted ? compare(term, adjusted).gap / (spread || 1) : null,
    };
    return { row, isHidden: groups.some((mix) => hasSmallCount(mix, minCellCount)) };
  });
}

export const termName = ({ covariate, level }: { covariate: string; level: string }) =>
  level ? `${covariate} (${level})` : covariate;
