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
    change.since === undefined ? 'add units, or use method: cox' : 'or add units that change later or never';
  const needed = needs.donors === 1 ? 'there is no donor' : 'there are fewer than two donors';
  return problem(
    `${needed}: ${plural(donors.length, 'usable donor')}${donors.length > 0 ? ` (${donors[0]})` : ''}.${dropped.length > 0 ? ` Dropped for an empty period: ${abridge(dropped)}.` : ''}`,
    `A donor needs control rows both ${sides.before} and ${sides.after}. Check ${sides.codes}, ${later}.`,
    'too few donors',
  );
}

function* targetWarnings(target: UnitOutline, { after, donorsEnd }: Assignment): Generator<string> {
  const { name, cells, change = TWO_PERIODS } = target;
  const treated = cells.filter(({ period, arm }) => arm === 'treated' && isAfter(period, change));
  if (treated.length === 0)
    yield `${name} has no treated rows ${sidesOf(target).after}, so it gets a counterfactual and no effect.`;
  if (donorsEnd !== undefined)
    yield `${name} is analysed for only ${plural(after.length, 'period')} after its change. From then on, too few units are still on control.`;
  const lonely = treated.filter(({ period }) => !after.includes(period) && period < (donorsEnd ?? Infinity)).length;
  if (lonely > 0)
    yield `${name} has treated patients in ${plural(lonely, 'period')} in which no donor has any patients. They are left out.`;
}

/** In a stepped wedge, the last units to change have too few others left on control. */
function changesTooLate({ change }: UnitOutline, units: UnitOutline[], { needs }: MethodNeeds): boolean {
  const onControl = units.filter((unit) => !unit.change || unit.change.controlEnd > Number(change?.afterStart));
  return change?.since !== undefined && onControl.length < needs.donors;
}

/** Gives each target its periods and donors, and says what stands in the way. One that changes too late is left out. */
export function assignTargets(wanted: UnitOutline[], units: UnitOutline[], method: MethodNeeds): Assigned {
  const inTime = wanted.filter((target) => !changesTooLate(target, units, method));
  const targets = inTime.length > 0 ? inTime : wanted;
  const fewest = method.needs.donors;
  const assignments = targets.map((target) => assign(target, target.change ?? TWO_PERIODS, units, fewest));
  const serving = new Set(assignments.flatMap(({ donors }) => donors));
  const dropped = units
    .flatMap(({ name, change }) => (fewest > 0 && !change && !serving.has(name) ? name : []))
    .sort(byCodePoint);
  const problems = targets.flatMap((target, t) => targetProblem(target, assignments[t], method, dropped) ?? []);
  const warnings = targets.flatMap((target, t) => [...targetWarnings(target, assignments[t])]);
  const late = wanted.filter((target) => !targets.includes(target)).map(({ name }) => name);
  if (late.length > 0)
    warnings.push(
      `These targets get no effect, as they never have ${plural(fewest, 'donor')} still on control after their change: ${abridge(late, 50)}. They serve as donors until then.`,
    );
  if (dropped.length > 0)
    warnings.push(`Dropped as donors, for having no control rows on one side of the change: ${abridge(dropped, 20)}.`);
  return { assignments, problems, warnings };
}
