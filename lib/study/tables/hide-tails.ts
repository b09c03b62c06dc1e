import type { Row, Tables } from '../../../schemas/tables.js';

const cohortOf = ({ unit, period, cohort }: Pick<Row<'curves'>, 'unit' | 'period' | 'cohort'>) =>
  `${period} ${cohort} ${unit}`;

/** Columns that follow one of a target's own curves step by step, by its period and cohort. */
const FOLLOWERS = [
  {
    table: 'counterfactual',
    period: 1,
    cohort: 'target',
    columns: /^(observed|(net_)?gap|(incidence|net_survival)_observed)/,
  },
  { table: 'counterfactual', period: 1, cohort: 'holdout', columns: /^holdout/ },
  { table: 'hazards', period: 1, cohort: 'target', columns: /_observed$|^ratio/ },
  { table: 'placebo_gaps', period: 1, cohort: 'target', columns: /^gap$/ },
  { table: 'pre_fit', period: 0, cohort: 'target', columns: /^observed$/ },
] as const;

/**
 * A curve's step is 1 − events / at risk, so it gives a hidden number at risk back. Each curve is therefore blank from
 * the time at which its number at risk is hidden.
 */
export function hideTails(tables: Tables): void {
  const hiddenFrom = new Map<string, number>();
  for (const row of tables.curves) {
    const key = cohortOf(row);
    // With delayed entry a risk set can grow, so a curve is cut only if it is hidden or empty from there on.
    if (row.at_risk === null) hiddenFrom.set(key, hiddenFrom.get(key) ?? Number(row.time));
    else if (row.at_risk > 0) hiddenFrom.delete(key);
  }
  const isPast = (key: string, time: unknown) => Number(time) >= (hiddenFrom.get(key) ?? Number.POSITIVE_INFINITY);
  for (const row of tables.curves)
    if (row.at_risk === null || isPast(cohortOf(row), row.time))
      Object.assign(row, { survival: null, std_err: null, incidence: null, net_survival: null, net_std_err: null });
  for (const { table, period, cohort, columns } of hiddenFrom.size > 0 ? FOLLOWERS : []) {
    const rows: Record<string, unknown>[] = tables[table];
    for (const row of rows) {
      const isOwn = (row.unit ?? row.target) === row.target;
      if (!isOwn || !isPast(cohortOf({ unit: String(row.target), period, cohort }), row.time)) continue;
      for (const column in row) if (columns.test(column)) row[column] = null;
    }
  }
}
