import type { LifeTable } from '../../../schemas/life-table.js';
import type { Row } from '../../../schemas/tables.js';
import type { Quantity } from '../../stats/assessment/effects.js';
import type { FittedCurve } from '../../stats/assessment/fitted-curve.js';
import type { PeriodEffect } from '../../stats/assessment/period-effects.js';
import type { KaplanMeier } from '../../stats/curves/kaplan-meier.js';
import type { Forecast } from '../../stats/inference/forecasts.js';
import type { Analysis } from '../../stats/panel/target.js';

/** A target's fitted curves: survival free of every cause, and each further one by its name. */
export interface FittedCurves {
  main: FittedCurve;
  further: Record<string, FittedCurve>;
}

export type OutcomeColumn = 'incidence' | 'net_survival' | 'net_std_err';

/** What a report calls the study's event, and being free of it. */
export interface EventWords {
  event: string;
  eventFree: string;
}

/** The one measure by which an outcome's effect is shown everywhere. */
export interface HeadlineMeasure {
  /** The measures are this with `_observed`, `_counterfactual` and `_difference`. */
  quantity: string;
  /** The hazard ratio that goes with it, its name in a sentence, and a short label. */
  ratio: { measure: string; name: string; label: string };
  /** In a heading, such as RMST. */
  abbreviation: string;
  /** In a sentence. */
  name: string;
  better: 'higher' | 'lower';
  /** Comes between "patients" and "3 months more". */
  predicate(words: EventWords): string;
}

/** What a study measures. Survival free of every cause is always estimated, and an outcome adds to it. */
export interface Outcome {
  headline: HeadlineMeasure;
  /** Whether a life table has what this outcome needs. */
  isIn(table: LifeTable): boolean;
  /** The curve of survival free of every cause. */
  mainCurve(table: KaplanMeier): KaplanMeier;
  /** The further curves that a method must fit. Their hazards are taken to be independent. */
  furtherCurves: Record<string, (table: KaplanMeier, setting: { background: number; horizon: number }) => KaplanMeier>;
  /** A constant hazard that those need added, from each unit's patients before the change. */
  background?(units: KaplanMeier[], horizon: number): number;
  /** The further curve that the weights, the placebos and the checks of the fit are about. Default: the main one. */
  examined?: string;
  /** The curve whose events are the study's. */
  eventCurve(curves: FittedCurves): FittedCurve;
  effects(curves: FittedCurves): Quantity[];
  /** Its effects in some periods, from a forecast of each further curve. */
  periodEffects(analysis: Analysis, forecasts: Forecast[]): PeriodEffect[];
  /** Fills its columns of the counterfactual table. */
  withColumns(curves: FittedCurves, rows: Row<'counterfactual'>[]): Row<'counterfactual'>[];
  /** Its columns of the curves table, at some times. */
  curveColumns(curve: KaplanMeier, times: Float64Array): Partial<Record<OutcomeColumn, Float64Array>>;
  /** What each of its quantities is called in the table of effects, at a time such as "24 months". */
  labels(words: EventWords, at: string): Record<string, string>;
  /** What a patient on the main curve is, where that is more than free of the event. */
  freeOfAll?(words: EventWords): string;
  /** For the report's paragraph of methods. */
  description: string;
}

/** The quantity of the curve that is examined. */
export const examinedQuantity = ({ examined, headline }: Outcome) => (examined ? headline.quantity : 'rmst');

/** The hazard of that curve, in a sentence. */
export const examinedHazard = ({ examined, headline }: Outcome) =>
  examined ? headline.ratio.name.replace(/ ratio$/, '') : 'hazard';

export const differenceOf = ({ quantity }: HeadlineMeasure) => `${quantity}_difference`;
export const headingOf = ({ abbreviation }: HeadlineMeasure) => `${abbreviation} difference`;
