import type { Row } from '../../schemas/tables.js';

/** The curve that the treated patients are compared with. Results of 0.1.0 have no columns of their own for it. */
export function comparatorIn(row: Row<'counterfactual'>): Row<'counterfactual'> {
  if (row.comparator === null) return row;
  return { ...row, survival: row.comparator, lower: row.comparator_lower, upper: row.comparator_upper };
}

/** A target's donors with their influence as `weight`. Results before 0.3 have only the weights themselves. */
export function byInfluence(rows: Row<'weights'>[]): Row<'weights'>[] {
  return rows.some(({ influence }) => influence !== null)
    ? rows.map((row) => ({ ...row, weight: row.influence }))
    : rows;
}
