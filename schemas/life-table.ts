/** How many patients left or joined the risk set in each row. With weights, these are sums of weights. */
export interface Counts {
  events: Float64Array;
  censored: Float64Array;
  /** Events of other causes. */
  competing?: Float64Array;
  /** Delayed entries, at risk from just after the row's time. All other patients are at risk from the start. */
  entered?: Float64Array;
  /** Where weights grow with time: the change at each row in how fast their sum does. */
  growth?: Float64Array;
}

/** One cell's patients, counted at each distinct time, ascending. A plain study has none of the optional parts. */
export interface LifeTable extends Counts {
  time: Float64Array;
  /** With weights: the sums of their squares, which the variance needs. */
  squares?: Counts;
  /** With weights: the numbers of patients, which are what is published as a count. */
  unweighted?: Counts;
  /** For net survival: the sums of Pohar Perme's weights, and of their squares. */
  net?: Counts;
  netSquares?: Counts;
}

/** A record's `event` is the place here of the column that counts it. */
export const EXITS = ['censored', 'events', 'competing'] as const;

export const ARMS = ['control', 'treated'] as const;
export type Arm = (typeof ARMS)[number];

/** Which of a unit's cells this is. Periods are numbered from 0. */
export interface CellKey {
  period: number;
  arm: Arm;
}

/** Events and person-days in each band of follow-up. */
export interface BandedRates {
  events: Float64Array;
  days: Float64Array;
}

/** How a cell's follow-up ended, set against the day on which its unit's data close. */
export interface Closing {
  /** That day. */
  close: number;
  /** The length of the study's time unit. */
  unitDays: number;
  /** Patients censored well before the close, in each band of follow-up. */
  lost: Float64Array;
  whole: BandedRates;
  /** The part of that which falls in the last months before the close. */
  recent: BandedRates;
}

/** The largest censoring weight of a patient at risk, from each time on. */
export interface LargestWeights {
  time: Float64Array;
  weight: Float64Array;
}

/** One unit, period and arm, with at least one patient. */
export interface Cell<Table extends LifeTable = LifeTable> extends CellKey {
  table: Table;
  /** With `adjust`: the table as it would be without. */
  unadjusted?: LifeTable;
  /** With `censoring`. */
  largestWeights?: LargestWeights;
  /** Known only from rows with start dates. */
  closing?: Closing;
  /** Set in a study of shares or of strict disclosure, where exact times are not known for every unit. */
  isCoarse?: boolean;
  /** In such a study: the day up to which its unit's data go, if that is known. */
  reach?: number;
}

/** One covariate over a target's rows after its change. NaN is missing. */
export interface Covariate {
  name: string;
  kind: 'numeric' | 'binary' | 'categorical';
  /** Numbers as they are, or for a categorical covariate the index of its level. */
  values: Float64Array;
  /** The reference level comes first. Empty unless categorical. */
  levels: string[];
}

/** A target's rows after its change, without identifiers, in an order that depends on values alone, by time first. */
export interface TargetRows {
  time: Float64Array;
  event: Float64Array;
  treatment: Float64Array;
  covariates: Covariate[];
}
