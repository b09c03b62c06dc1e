import type { Simulation } from '../../lib/simulation/simulate.js';
import { pool, tabulate, timeQuantiles } from '../../lib/stats/curves/life-table.js';
import type { Case } from '../../lib/stats/estimators/fit.js';
import { assemblePanel, fitUnit } from '../../lib/stats/panel/panel.js';
import type { Cohorts, LifeTable } from '../../schemas/life-table.js';
import { bootstrapSchema, estimatorSchema } from '../../schemas/options.js';

/** A simulated panel under the default settings. `paper` takes the paper's horizon: the 0.9 quantile of all times. */
export function caseOf(
  { cells }: Simulation,
  seed: number,
  horizon: 'default' | 'paper',
  fitGrid: 'quantile' | 'uniform' = 'quantile',
): Case {
  const units = new Map<string, Cohorts<LifeTable>>();
  for (const { unit, period, treatment, time, event } of cells) {
    const cohorts = units.get(unit) ?? { pre: null, control: null, treated: null };
    cohorts[period === 0 ? 'pre' : treatment ? 'treated' : 'control'] = tabulate(time, event);
    units.set(unit, cohorts);
  }
  const tables = [...units.values()].flatMap(({ pre, control, treated }) =>
    [pre, control, treated].filter((each) => each !== null),
  );
  const grid = {
    points: 100,
    horizon: horizon === 'paper' ? timeQuantiles(pool(tables), Float64Array.of(0.9))[0] : undefined,
  };
  const [target, ...donors] = [...units].map(([name, cohorts]) => fitUnit(name, cohorts));
  return {
    panel: assemblePanel(donors, [target], { grid, fitGrid }),
    target,
    rows: null,
    options: { estimator: estimatorSchema.parse({}), bootstrap: bootstrapSchema.parse({}), seed },
  };
}

export function withOptions(study: Case, estimator: object, bootstrap: object = {}): Case {
  return {
    ...study,
    options: {
      ...study.options,
      estimator: estimatorSchema.parse(estimator),
      bootstrap: bootstrapSchema.parse(bootstrap),
    },
  };
}
