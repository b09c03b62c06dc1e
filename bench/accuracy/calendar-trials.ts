import { DAYS_IN, isoDate } from '../../lib/basics/days.js';
import type { CalendarDesignName } from '../../lib/simulation/calendar-designs.js';
import { trueRestrictedMean } from '../../lib/simulation/simulate.js';
import type { SimulatedRegistry } from '../../lib/simulation/simulate-registry.js';
import { FIRST_YEAR, REGISTRY_HORIZON, simulateRegistry } from '../../lib/simulation/simulate-registry.js';
import { poolEffects } from '../../lib/stats/assessment/pooling.js';
import { pool, tabulate } from '../../lib/stats/curves/life-table.js';
import { areaUnder } from '../../lib/stats/curves/step-curve.js';
import { ESTIMATORS } from '../../lib/stats/estimators/synthetic-fit.js';
import { mean } from '../../lib/stats/numerics/vectors.js';
import { fitUnit } from '../../lib/stats/panel/panel.js';
import { fitCounterfactual } from '../../lib/study/analyse.js';
import { analyseTarget } from '../../lib/study/in-memory.js';
import { publishable } from '../../lib/study/tables/publishable.js';
import { calendarSchema, changeAt, edgesOf } from '../../schemas/calendar.js';
import { DEFAULT_THRESHOLDS } from '../../schemas/choices.js';
import type { CellKey, LifeTable } from '../../schemas/life-table.js';
import { ARMS } from '../../schemas/life-table.js';
import { TWO_PERIODS } from '../../schemas/periods.js';
import { analysesOf, withOptions } from './draw.js';
import type { Scores } from './scores.js';
import { differences, shareHolding } from './scores.js';

export interface CalendarTrial {
  kind: 'calendar error' | 'calendar coverage';
  design: CalendarDesignName;
  patients?: number;
  seed: number;
  replicates?: number;
}

/** The registry by years, or with all years before the first change pooled into one period and the rest into another. */
function registryAnalyses({ cells, targets, after }: SimulatedRegistry, seed: number, periods: 'years' | 'two') {
  const calendar = calendarSchema.parse({ from: FIRST_YEAR, after });
  const edges = edgesOf(calendar);
  const units = [...new Set(cells.map(({ unit }) => unit))].map((name) => {
    const grouped = new Map<string, CellKey & { tables: LifeTable[] }>();
    for (const cell of cells.filter(({ unit }) => unit === name)) {
      const period = periods === 'years' ? cell.period : Number(FIRST_YEAR + cell.period >= targets[0].since);
      const group = grouped.get(`${period} ${cell.treatment}`) ?? { period, arm: ARMS[cell.treatment], tables: [] };
      const table = tabulate(
        cell.time.map((days) => days / DAYS_IN.months),
        cell.event,
      );
      if (table) group.tables.push(table);
      grouped.set(`${period} ${cell.treatment}`, group);
    }
    const target = targets.find(({ unit }) => unit === name);
    const change = target && (periods === 'years' ? changeAt(calendar, edges, String(target.since)) : TWO_PERIODS);
    return {
      ...fitUnit(
        name,
        [...grouped.values()].map(({ tables, ...key }) => ({ ...key, table: pool(tables) })),
      ),
      change,
    };
  });
  const starts = periods === 'years' ? edges.map(isoDate) : [];
  return analysesOf(units, seed, { grid: { points: 100, horizon: REGISTRY_HORIZON }, fitGrid: 'quantile', starts });
}

/** The absolute error of the counterfactual RMST, by years and pooled into two periods. */
export function calendarErrors({ design, patients, seed }: CalendarTrial): Scores {
  const registry = simulateRegistry({ design, patients, seed });
  const truth = trueRestrictedMean(registry.targets[0].truth.control, REGISTRY_HORIZON);
  const scores: Scores = {};
  for (const periods of ['years', 'two'] as const) {
    const [analysis] = registryAnalyses(registry, seed, periods);
    for (const method of Object.keys(ESTIMATORS)) {
      const [{ fine }] = fitCounterfactual(withOptions(analysis, { method }));
      scores[`${method} ${periods}`] = Math.abs(areaUnder(fine, REGISTRY_HORIZON) - truth);
    }
  }
  return scores;
}

/** With no true effect: whether the intervals hold zero, and whether `pre_trend` objects. */
export function calendarCoverage({ design, patients, seed, replicates }: CalendarTrial): Scores {
  const analyses = registryAnalyses(simulateRegistry({ design, patients, seed }), seed, 'years');
  const scores: Scores = {};
  for (const method of ['pcr', 'stacked']) {
    const results = analyses.map((each) =>
      analyseTarget(withOptions(each, { method }, { replicates }), DEFAULT_THRESHOLDS),
    );
    const { effects, periods, diagnostics } = publishable(
      results.map(({ tables }) => tables),
      0,
    );
    const pooled = poolEffects(
      results.map(({ contribution }) => contribution),
      0.95,
    );
    scores[`${method} effect`] = shareHolding(effects);
    scores[`${method} pooled`] = shareHolding(pooled);
    scores[`${method} before`] = shareHolding(periods.filter(({ relative }) => Number(relative) < 0));
    scores[`${method} after`] = shareHolding(periods.filter(({ relative }) => Number(relative) >= 0));
    scores[`${method} width`] = mean(differences(effects).map(({ lower, upper }) => Number(upper) - Number(lower)));
    scores[`${method} trend`] = mean(
      diagnostics.filter(({ check }) => check === 'pre_trend').map(({ status }) => Number(status !== 'pass')),
    );
  }
  return scores;
}
