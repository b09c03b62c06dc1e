import type { Cell, TargetRows } from '../../schemas/life-table.js';
import type { Change } from '../../schemas/periods.js';
import type { Study } from '../../schemas/study.js';
import { InputError } from '../basics/errors.js';
import { NO_PLACEBOS } from '../stats/inference/calibration.js';
import { assignTargets } from '../stats/panel/assignment-checks.js';
import { fitUnit } from '../stats/panel/panel.js';
import { fitCounterfactual } from './analyse.js';
import { methodFor } from './methods/list.js';
import { prepare } from './prepare.js';
import { headlineEffect } from './summarise.js';

/** A unit's data as one of two runs had them. */
export interface MixedUnit {
  name: string;
  change?: Change;
  cells: Cell[];
  rows: TargetRows | null;
}

export type EstimateSetting = Pick<Study, 'grid' | 'landmarks' | 'estimator' | 'bootstrap' | 'seed'> & {
  starts: string[];
  targets: string[];
};

/** Each target's headline estimate, with no intervals. Empty if these units could not be analysed together. */
export function headlineEstimates(given: MixedUnit[], setting: EstimateSetting): Map<string, number> {
  const { grid, landmarks, starts, estimator, seed } = setting;
  const units = given.map((unit) => ({ ...unit, ...fitUnit(unit.name, unit.cells) }));
  const wanted = setting.targets.flatMap((target) => units.filter(({ name, change }) => change && name === target));
  const { assignments, problems } = assignTargets(wanted, units, methodFor(estimator));
  if (problems.length > 0 || assignments.length === 0) return new Map();
  const options = { estimator, seed, bootstrap: { ...setting.bootstrap, replicates: 0 } };
  try {
    const { panel, targets } = prepare(units, assignments, { grid, landmarks, starts, fitGrid: estimator.fitGrid });
    const estimates = targets.map((target): [string, number] => {
      const analysis = { panel, target, options, rows: wanted.find(({ name }) => name === target.name)?.rows ?? null };
      const fits = fitCounterfactual(analysis);
      const effect = headlineEffect(analysis, fits, { replicates: [], errors: fits.map(() => NO_PLACEBOS) });
      return [target.name, effect?.estimate ?? Number.NaN];
    });
    return new Map(estimates.filter(([, estimate]) => Number.isFinite(estimate)));
  } catch (error) {
    if (error instanceof InputError) return new Map();
    throw error;
  }
}
