import type { Thresholds } from '../../../schemas/options.js';
import { abridge } from '../../basics/text.js';
import type { Balance } from '../../stats/assessment/balance.js';
import type { FittedCurve } from '../../stats/assessment/fitted-curve.js';
import type { Summary } from '../../stats/assessment/summary.js';
import type { MixEvidence } from '../case-mix/assess.js';
import type { Assessment, Method } from '../methods/method.js';
import type { QualityEvidence } from '../quality/compare.js';
import type { Measurement } from './measurement.js';

/** All that is known of one target once it has been analysed. */
export interface Subject extends FittedCurve, Pick<Assessment, 'donorFit' | 'samplingError'> {
  method: Method;
  summary: Summary;
  /** The curve whose events are the study's, which with competing risks is not the main one. */
  ofEvent: FittedCurve;
  /** Each donor's proportion of the absolute weights, by its name. */
  weights: Map<string, number>;
  balance: Balance[];
  caseMix?: MixEvidence;
  quality?: QualityEvidence;
}

/** One reason why a result might be wrong. */
export interface Check {
  /** In the diagnostics table. */
  name: string;
  /** In the report. */
  title: string;
  /** Its key under `diagnostics`, the defaults there, and which side of them is bad. */
  threshold: { key: string; warn: number; fail: number; bad: 'above' | 'below' };
  meaning: string;
  remedy: string;
  /** Set if its value is a number of patients, which `minCellCount` may hide. */
  countsPatients?: boolean;
  /** Null if the check does not apply. */
  measure(subject: Subject, limits: Thresholds[string]): Measurement | null;
}

/** A note that lists some names, if there are any. */
export const listing = (text: string, names: string[]) =>
  names.length > 0 && `${text}: ${abridge([...new Set(names)])}.`;
