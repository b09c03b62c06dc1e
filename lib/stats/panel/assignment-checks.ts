import { TWO_PERIODS } from '../../../schemas/periods.js';
import type { Problem } from '../../basics/errors.js';
import { abridge, byCodePoint } from '../../basics/text.js';
import type { Assignment, UnitOutline } from './assignment.js';
import { assign } from './assignment.js';

export interface Assigned {
  assignments: Assignment[];
  problems: Problem[];
  warnings: string[];
}

function targetProblem(
  { name, cells }: UnitOutline,
  { before, after }: Assignment,
  needsDonors: boolean,
): Problem | null {
  const problem = (cause: string, remedy: string) => ({
    where: `target "${name}"`,
    kind: 'empty cohort',
    cause,
    remedy,
  });
  if (!needsDonors) {
    const arms = new Set(cells.filter(({ period }) => after.includes(period)).map(({ arm }) => arm));
    const cause = 'the Cox method needs both treated and control rows in period 1.';
    return arms.size === 2 ? null : problem(cause, 'Use a donor method, such as pcr.');
  }
  if (before.length > 0) return null;
  return problem(
    'it has no control rows in period 0, and the weights are learnt from those.',
    'Check the period and treatment codes. Under population: both-periods, only patients who were treated in period 1 count.',
  );
}

function tooFewDonors({ donors }: Assignment, dropped: string[]): Problem {
  const found = donors.length === 1 ? `only ${donors[0]}` : 'none';
  return {
    where: 'donors',
    kind: 'too few donors',
    cause: `there are fewer than two donors: ${found}.${dropped.length > 0 ? ` Dropped for an empty period: ${abridge(dropped)}.` : ''}`,
    remedy: 'Add units that are not targets and have control rows in both periods, or use method: cox.',
  };
}

/** Gives each target its periods and donors, and says what stands in the way. */
export function assignTargets(targets: UnitOutline[], units: UnitOutline[], needsDonors: boolean): Assigned {
  const assignments = targets.map((target) => assign(target, target.change ?? TWO_PERIODS, units, needsDonors));
  const serving = new Set(assignments.flatMap(({ donors }) => donors));
  const dropped = units
    .flatMap(({ name, change }) => (needsDonors && !change && !serving.has(name) ? name : []))
    .sort(byCodePoint);
  const problems = targets.flatMap((target, t) => targetProblem(target, assignments[t], needsDonors) ?? []);
  const lonely = assignments.find(({ donors }) => needsDonors && donors.length < 2);
  if (lonely && problems.length === 0) problems.push(tooFewDonors(lonely, dropped));

  const warnings = targets
    .filter(
      ({ cells }, t) => !cells.some(({ period, arm }) => arm === 'treated' && assignments[t].after.includes(period)),
    )
    .map(({ name }) => `${name} has no treated rows in period 1, so it gets a counterfactual and no effect.`);
  if (dropped.length > 0)
    warnings.push(`Dropped as donors, for having no control rows in one period: ${abridge(dropped, 20)}.`);
  return { assignments, problems, warnings };
}
