import { mean } from '../../lib/stats/numerics/vectors.js';
import type { Row } from '../../schemas/tables.js';

/** Named numbers from one draw. Tables show their means. */
export type Scores = Record<string, number>;

type EffectRow = Pick<Row<'effects'>, 'measure' | 'estimate' | 'lower' | 'upper'>;

export function differences<R extends EffectRow>(rows: R[]): R[] {
  return rows.filter(({ measure, estimate }) => measure === 'rmst_difference' && Number.isFinite(estimate));
}

/** The share of the RMST differences whose intervals hold zero. */
export function shareHolding(rows: EffectRow[]): number {
  return mean(differences(rows).map(({ lower, upper }) => Number(Number(lower) <= 0 && Number(upper) >= 0)));
}
