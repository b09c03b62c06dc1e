import { InputError } from '../../lib/basics/errors.js';
import type { Simulation } from '../../lib/simulation/simulate.js';
import { pool, tabulate, timeQuantiles } from '../../lib/stats/curves/life-table.js';
import { assignTargets } from '../../lib/stats/panel/assignment-checks.js';
import type { PanelSettings, UnitCurves } from '../../lib/stats/panel/panel.js';
import { fitUnit } from '../../lib/stats/panel/panel.js';
import type { Analysis } from '../../lib/stats/panel/target.js';
import { analyseTarget } from '../../lib/study/in-memory.js';
import { methodFor } from '../../lib/study/methods/list.js';
import { prepare } from '../../lib/study/prepare.js';
import { DEFAULT_THRESHOLDS, estimatorSchema } from '../../schemas/choices.js';
import type { Cell } from '../../schemas/life-table.js';
import { ARMS } from '../../schemas/life-table.js';
import { bootstrapSchema } from '../../schemas/options.js';
import type { Change } from '../../schemas/periods.js';
import { TWO_PERIODS } from '../../schemas/periods.js';
import type { Tables } from '../../schemas/tables.js';
import { emptyTables } from '../../schemas/tables.js';

/** Each target's analysis under the default settings. Targets are the units that have a change. */
export function analysesOf(
  units: (UnitCurves & { change?: Change })[],
  seed: number,
  settings: PanelSettings,
): Analysis[] {
  const { assignments, problems } = assignTargets(
    units.filter(({ change }) => change),
    units,
    methodFor({ method: 'pcr' }),
  );
  if (problems.length > 0) throw new InputError(problems);
  const { panel, targets } = prepare(units, assignments, settings);
  const options = { estimator: estimatorSchema.parse({}), bootstrap: bootstrapSchema.parse({}), seed };
  return targets.map((target) => ({ panel, target, rows: null, options }));
}

/** A simulated two-period panel's curves. */
export function unitsOf({ cells, target }: Simulation): (UnitCurves & { change?: Change })[] {
  const units = new Map<string, Cell[]>();
  for (const { unit, period, treatment, time, event } of cells) {
    const table = tabulate(time, event);
    if (table) units.set(unit, [...(units.get(unit) ?? []), { period, arm: ARMS[treatment], table }]);
  }
  return [...units].map(([name, own]) => ({
    ...fitUnit(name, own),
    change: name === target ? TWO_PERIODS : undefined,
  }));
}

/** `paper` takes the paper's horizon: the 0.9 quantile of all times. */
export function analysisOf(
  simulation: Simulation,
  seed: number,
  horizon: 'default' | 'paper',
  fitGrid: 'quantile' | 'uniform' = 'quantile',
): Analysis {
  const units = unitsOf(simulation);
  const tables = units.flatMap(({ cells }) => cells.map(({ table }) => table));
  const grid = {
    points: 100,
    horizon: horizon === 'paper' ? timeQuantiles(pool(tables), Float64Array.of(0.9))[0] : undefined,
  };
  return analysesOf(units, seed, { grid, fitGrid, starts: [] })[0];
}

export function withOptions(analysis: Analysis, estimator: object, bootstrap: object = {}): Analysis {
  return {
    ...analysis,
    options: {
      ...analysis.options,
      estimator: estimatorSchema.parse(estimator),
      bootstrap: bootstrapSchema.parse(bootstrap),
    },
  };
}

/** An analysis's rows of the published tables, with NaN for what is not estimable. */
export function resultsOf(analysis: Analysis): Tables {
  return { ...emptyTables(), ...analyseTarget(analysis, DEFAULT_THRESHOLDS).tables };
}
