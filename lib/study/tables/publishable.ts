import { emptyTables, TABLE_NAMES, TABLES, type TableName, type Tables, type Value } from '../../../schemas/tables.js';
import type { Check } from '../checks/check.js';
import { CHECKS } from '../checks/list.js';
import { hideTails } from './hide-tails.js';

/** The diagnostics whose value is a number of patients. */
const COUNTING_CHECKS = CHECKS.flatMap((check: Check) => (check.countsPatients ? check.name : []));

function publishableRow(
  name: TableName,
  source: Record<string, Value>,
  isSmall: (count: Value) => boolean,
): Record<string, Value> {
  const row: Record<string, Value> = {};
  const columns: Record<string, string> = TABLES[name];
  for (const column in columns) {
    const cell = source[column];
    const isHidden =
      typeof cell === 'number' && (!Number.isFinite(cell) || (columns[column] === 'count' && isSmall(cell)));
    row[column] = isHidden ? null : cell;
  }
  // A total less its events is the number censored, which is a count too.
  const total = source.patients ?? source.records;
  if (total !== undefined && isSmall(Number(total) - Number(source.events))) row.events = null;
  if (name === 'diagnostics' && COUNTING_CHECKS.includes(String(row.check)) && isSmall(row.value)) row.value = null;
  if (name === 'effective_sizes' && row.patients === null) row.effective_size = null;
  // Greenwood's error and the survival together would give back the number at risk.
  if (name === 'curves' && row.at_risk === null) row.std_err = null;
  return row;
}

/** A hidden count could be worked out from its covariate's other levels, a proportion or a test statistic. Those go with it. */
function hideComplements({ balance, balance_levels: allLevels, diagnostics }: Tables): void {
  for (const row of balance) {
    const levels = allLevels.filter(({ target, covariate }) => target === row.target && covariate === row.covariate);
    for (const arm of ['treated', 'control'] as const) {
      const count = `${arm}_n` as const;
      if (row[`${arm}_missing`] === null) row[count] = null;
      const hidden = levels.filter((level) => level[count] === null);
      const [smallest] = levels.filter((level) => level[count]).sort((a, b) => Number(a[count]) - Number(b[count]));
      if (hidden.length === 1 && smallest) smallest[count] = null;
      if (hidden.length === 0 && row[count] !== null) continue;
      for (const column of [`${arm}_mean`, `${arm}_sd`, 'smd', 'p_value'] as const) row[column] = null;
      // That check's value may be this very SMD.
      for (const each of diagnostics) if (each.target === row.target && each.check === 'imbalance') each.value = null;
    }
  }
}

/**
 * The one boundary that everything published crosses. What is not estimable becomes null, and so does every count
 * from 1 to `minCellCount` − 1.
 */
export function publishable(parts: Partial<Tables>[], minCellCount: number): Tables {
  const isSmall = (count: Value) => typeof count === 'number' && count > 0 && count < minCellCount;
  const tables = emptyTables();
  for (const name of TABLE_NAMES) {
    const rows: Record<string, Value>[] = tables[name];
    for (const part of parts) for (const row of part[name] ?? []) rows.push(publishableRow(name, row, isSmall));
  }
  hideComplements(tables);
  hideTails(tables);
  return tables;
}
