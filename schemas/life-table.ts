/** Counts at each distinct time, ascending, for one unit, period and cohort. */
export interface LifeTable {
  time: Float64Array;
  events: Float64Array;
  censored: Float64Array;
}

/** A unit's cohorts, as life tables or as what is made from them. */
export interface Cohorts<T> {
  /** Control rows of period 0. */
  pre: T | null;
  /** Control rows of period 1: a donor's outcome, or a target's holdout. */
  control: T | null;
  /** Treated rows of period 1: a target's observed arm. */
  treated: T | null;
}

/** One covariate over a target's period-1 rows. NaN is missing. */
export interface Covariate {
  name: string;
  kind: 'numeric' | 'binary' | 'categorical';
  /** Numbers as they are, or for a categorical covariate the index of its level. */
  values: Float64Array;
  /** The reference level comes first. Empty unless categorical. */
  levels: string[];
}

/** A target's period-1 rows without identifiers, in an order that depends on their values alone, by time first. */
export interface TargetRows {
  time: Float64Array;
  event: Float64Array;
  treatment: Float64Array;
  covariates: Covariate[];
}
