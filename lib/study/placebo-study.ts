import type { Change } from '../../schemas/periods.js';
import { isAfter } from '../../schemas/periods.js';
import { InputError } from '../basics/errors.js';
import type { Measure } from '../stats/inference/intervals.js';
import type { Assignment } from '../stats/panel/assignment.js';
import { roleIn } from '../stats/panel/assignment.js';
import { assignTargets } from '../stats/panel/assignment-checks.js';
import type { UnitCurves } from '../stats/panel/panel.js';
import { calibrateIntervals, drawReplicates, fitCounterfactual } from './analyse.js';
import type { StudySetting } from './in-memory.js';
import { analyseCurves } from './in-memory.js';
import { methodFor } from './methods/list.js';
import { prepare } from './prepare.js';
import { headlineEffect } from './summarise.js';

/** The study's horizon, and the smallest hazard ratio that each target can detect. */
export function detectableRatios(units: UnitCurves[], assignments: Assignment[], setting: StudySetting) {
  const { fits } = analyseCurves(units, assignments, setting).tables;
  return { horizon: Number(fits[0].horizon), detectable: fits.map((fit) => fit.detectable_hazard_ratio) };
}

/** A target's donors, each with only the cells that its comparison uses. */
export function donorsIn(assignment: Assignment, units: UnitCurves[]): UnitCurves[] {
  return units
    .filter(({ name }) => assignment.donors.includes(name))
    .map(({ name, cells }) => ({ name, cells: cells.filter((cell) => roleIn(assignment, name, cell)) }));
}

/** Analyses one of some donors as if it had changed, from the others. Null if such a study would be refused. */
export function asIfChanged<T>(
  donors: UnitCurves[],
  index: number,
  change: Change,
  setting: StudySetting,
  analyse: (units: UnitCurves[], assignments: Assignment[], setting: StudySetting) => T,
): T | null {
  const { name, cells } = donors[index];
  const target = {
    name,
    change,
    cells: cells.map((cell) => (isAfter(cell.period, change) ? { ...cell, arm: 'treated' as const } : cell)),
  };
  const units = donors.with(index, target);
  const { assignments, problems } = assignTargets([target], units, methodFor(setting.options.estimator));
  try {
    return problems.length > 0 ? null : analyse(units, assignments, setting);
  } catch (error) {
    if (error instanceof InputError) return null;
    throw error;
  }
}

function headlineAlone(units: UnitCurves[], assignments: Assignment[], { panel: settings, options }: StudySetting) {
  const { panel, targets } = prepare(units, assignments, settings);
  const analysis = { panel, target: targets[0], rows: null, options };
  const fits = fitCounterfactual(analysis);
  const replicates = drawReplicates(analysis, fits, 0, options.bootstrap.replicates);
  return headlineEffect(analysis, fits, { replicates, errors: calibrateIntervals(analysis, fits) });
}

/** A donor's effect, as a run would give it if that donor were the target. */
export function placeboStudy(
  donors: UnitCurves[],
  index: number,
  change: Change,
  setting: StudySetting,
): Measure | null {
  return asIfChanged(donors, index, change, setting, headlineAlone) ?? null;
}
