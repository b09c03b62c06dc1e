import { isAfter, TWO_PERIODS } from '../../../schemas/periods.js';
import { isoDate } from '../../basics/days.js';
import type { Problem } from '../../basics/errors.js';
import { abridge, byCodePoint, plural } from '../../basics/text.js';
import type { Assignment, UnitOutline } from './assignment.js';
import { assign } from './assignment.js';

/** As much of a method as decides who can be compared. */
interface MethodNeeds {
  title: string;
  needs: { donors: number };
}

export interface Assigned {
  assignments: Assignment[];
  problems: Problem[];
  warnings: string[];
}

/** How messages speak of the two sides of a target's change. */
function sidesOf({ change }: UnitOutline) {
  if (change?.since === undefined)
    return { before: 'in period 0', after: 'in period 1', codes: 'the period and treatment codes' };
  const day = isoDate(change.since);
  return {
    before: `in a whole period before ${day}`,
    after: `in a whole period from ${day} on`,
    codes: '"since", the calendar and the dates',
  };
}

function targetProblem(
  target: UnitOutline,
  assignment: Assignment,
  { title, needs }: MethodNeeds,
  dropped: string[],
): Problem | null {
  const { name, cells, change = TWO_PERIODS } = target;
  const { before, after, donors } = assignment;
  const sides = sidesOf(target);
  const problem = (cause: string, remedy: string, kind = 'empty cohort') => ({
    where: `target "${name}"`,
    kind,
    cause,
    remedy,
  });
  if (needs.donors === 0) {
    const arms = new Set(cells.filter(({ period }) => after.includes(period)).map(({ arm }) => arm));
    const cause = `${title} needs both treated and control rows ${sides.after}.`;
    return arms.size === 2 ? null : problem(cause, 'Use a donor method, such as pcr.');
  }
  if (before.length === 0 && cells.some(({ period, arm }) => arm === 'treated' && period < change.beforeEnd)) {
    return problem(
      `its rows ${sides.before} are marked treated, and the weights are learnt from its control rows there.`,
      `Check ${sides.codes}. If the column only marks which unit is the target, add to the source:  ignore: [treatment]`,
    );
  }
  if (before.length === 0)
    return problem(
      `no control rows ${sides.before} are left to it, and the weights are learnt from those.`,
      `Check ${sides.codes}.`,
    );
  if (donors.length >= needs.donors) return null;
  const later =
    change.since === undefined ? 'use method: cox' : 'set calendar.after, so that later targets can be donors';
  return problem(
    `there are fewer than two donors: ${plural(donors.length, 'usable donor')}${donors.length > 0 ? ` (${donors[0]})` : ''}.${dropped.length > 0 ? ` Dropped for an empty period: ${abridge(dropped)}.` : ''}`,
    `A donor needs control rows both ${sides.before} and ${sides.after}. Check ${sides.codes}, add units, or ${later}.`,
    'too few donors',
  );
}

function* targetWarnings(target: UnitOutline, { after }: Assignment): Generator<string> {
  const { name, cells, change = TWO_PERIODS } = target;
  const treated = cells.filter(({ period, arm }) => arm === 'treated' && isAfter(period, change));
  if (treated.length === 0)
    yield `${name} has no treated rows ${sidesOf(target).after}, so it gets a counterfactual and no effect.`;
  const lonely = treated.filter(({ period }) => !after.includes(period)).length;
  if (lonely > 0)
    yield `${name} has treated patients in ${plural(lonely, 'period')} in which no donor has any patients. They are left out.`;
}

/** Gives each target its periods and donors, and says what stands in the way. */
export function assignTargets(targets: UnitOutline[], units: UnitOutline[], method: MethodNeeds): Assigned {
  const needsDonors = method.needs.donors > 0;
  const assignments = targets.map((target) => assign(target, target.change ?? TWO_PERIODS, units, needsDonors));
  const serving = new Set(assignments.flatMap(({ donors }) => donors));
  const dropped = units
    .flatMap(({ name, change }) => (needsDonors && !change && !serving.has(name) ? name : []))
    .sort(byCodePoint);
  const problems = targets.flatMap((target, t) => targetProblem(target, assignments[t], method, dropped) ?? []);
  const warnings = targets.flatMap((target, t) => [...targetWarnings(target, assignments[t])]);
  if (dropped.length > 0)
    warnings.push(`Dropped as donors, for having no control rows on one side of the change: ${abridge(dropped, 20)}.`);
  return { assignments, problems, warnings };
}
