import type { Band } from './adjust.js';
import type { CellKey } from './life-table.js';

/** How a covariate enters the case mix: by its mean, or by the share at each level or in each band. */
export type Scale = { name: string } & ({ by: 'mean' | 'level' } | { by: 'band'; bands: Band[] });

export interface Level {
  /** As it is compared. */
  key: string;
  name: string;
}

/** One covariate over some rows. A value is a number, or if there are levels the place of one. NaN is missing. */
export interface CodedColumn {
  values: Float64Array;
  levels: Level[] | null;
}

/** One covariate in a group of patients. With weights, the numbers of patients are sums of weights. */
export interface CovariateMix {
  patients: number;
  /** How many have a value. */
  known: number;
  mean: number;
  variance: number;
  levels: (Level & { patients: number })[] | null;
}

/** A cell's case mix, with an entry for each scale. */
export interface CellMix extends CellKey {
  mix: CovariateMix[];
}
