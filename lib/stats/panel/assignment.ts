import type { Arm, CellKey } from '../../../schemas/life-table.js';
import type { Change } from '../../../schemas/periods.js';
import { isAfter } from '../../../schemas/periods.js';
import { byCodePoint } from '../../basics/text.js';

/** A unit as far as it decides who is compared with whom: which cells it has, and its change if it is a target. */
export interface UnitOutline {
  name: string;
  change?: Change;
  cells: CellKey[];
}

/** One target's periods and donors. */
export interface Assignment {
  target: string;
  before: number[];
  after: number[];
  donors: string[];
  /** The first whole period after the change, whether or not it is used. */
  afterStart: number;
  /** Set if its periods stop short of this one because its donors change too. */
  donorsEnd?: number;
}

/** What a cell is in a comparison. `control` is for a method that models the target's own control patients. */
export type Cohort = 'target' | 'holdout' | 'control' | 'donor';

function periodsOf(units: UnitOutline[], arm?: Arm): number[] {
  const cells = units.flatMap((unit) => unit.cells).filter((cell) => cell.arm === (arm ?? cell.arm));
  return [...new Set(cells.map(({ period }) => period))].sort((a, b) => a - b);
}

function assignDonors(target: UnitOutline, change: Change, units: UnitOutline[]): Assignment {
  const before = periodsOf([target], 'control').filter((period) => period < change.beforeEnd);
  const treated = periodsOf([target], 'treated').filter((period) => isAfter(period, change));
  const unchanged = units.filter((unit) => !unit.change);
  const after = treated.length > 0 ? treated : periodsOf(unchanged, 'control').filter((each) => isAfter(each, change));

  const last = after.at(-1) ?? change.afterStart;
  const hasControls = (unit: UnitOutline, periods: number[]) =>
    unit.cells.some(({ period, arm }) => arm === 'control' && periods.includes(period));
  const donors = units.filter(
    (unit) => (!unit.change || unit.change.controlEnd > last) && hasControls(unit, before) && hasControls(unit, after),
  );
  // A period in which no donor has patients offers nothing to compare with.
  const covered = new Set(periodsOf(donors, 'control'));
  const isUsable = (period: number) => covered.has(period) || donors.length === 0;
  return {
    target: target.name,
    before: before.filter(isUsable),
    after: after.filter(isUsable),
    donors: donors.map(({ name }) => name),
    afterStart: change.afterStart,
  };
}

/** Where too few units stay on control through all of a target's periods, it keeps as many as it has donors for. */
function whileThereAreDonors(target: UnitOutline, change: Change, units: UnitOutline[], fewest: number): Assignment {
  const whole = assignDonors(target, change, units);
  if (whole.donors.length >= fewest) return whole;
  const ends = [...new Set(units.flatMap((unit) => unit.change?.controlEnd ?? []))];
  for (const afterEnd of ends.filter((end) => end > change.afterStart && end < change.afterEnd).sort((a, b) => b - a)) {
    const shorter = assignDonors(target, { ...change, afterEnd }, units);
    if (shorter.donors.length >= fewest && shorter.after.length > 0) return { ...shorter, donorsEnd: afterEnd };
  }
  return whole;
}

/**
 * A donor is on control through all of the target's periods, and has patients both before and after its change. So a
 * target that changes late enough is a donor for one that changed early.
 */
export function assign(target: UnitOutline, change: Change, units: UnitOutline[], fewestDonors: number): Assignment {
  if (fewestDonors > 0) return whileThereAreDonors(target, change, units, fewestDonors);
  const after = periodsOf([target]).filter((period) => isAfter(period, change));
  return { target: target.name, before: [], after, donors: [], afterStart: change.afterStart };
}

/** The part that a cell plays for one target, on which side of its change: 0 before, 1 after. Null if none. */
export function roleIn(assignment: Assignment, unit: string, cell: CellKey): { side: 0 | 1; cohort: Cohort } | null {
  const { target, before, after, donors } = assignment;
  const side = before.includes(cell.period) ? 0 : after.includes(cell.period) ? 1 : null;
  if (side === null) return null;
  if (unit !== target) return cell.arm === 'control' && donors.includes(unit) ? { side, cohort: 'donor' } : null;
  if (side === 0) return cell.arm === 'control' ? { side, cohort: 'target' } : null;
  return { side, cohort: cell.arm === 'treated' ? 'target' : donors.length > 0 ? 'holdout' : 'control' };
}

/** A unit's cells by side and cohort: in its own comparison if it is a target, else in the first that it serves. */
export function cohortsOf<C extends CellKey>(unit: { name: string; cells: C[] }, assignments: Assignment[]) {
  const assignment =
    assignments.find(({ target }) => target === unit.name) ??
    assignments.find(({ donors }) => donors.includes(unit.name));
  const cohorts = new Map<string, { side: 0 | 1; cohort: Cohort; cells: C[] }>();
  for (const cell of unit.cells) {
    const role = assignment && roleIn(assignment, unit.name, cell);
    if (!role) continue;
    const key = `${role.side} ${role.cohort === 'target' ? 'first' : 'second'}`;
    cohorts.set(key, { ...role, cells: [...(cohorts.get(key)?.cells ?? []), cell] });
  }
  return [...cohorts].sort(([a], [b]) => byCodePoint(a, b)).map(([, cohort]) => cohort);
}
