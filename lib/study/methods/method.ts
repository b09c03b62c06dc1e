import type { AnalysisOptions } from '../../../schemas/options.js';
import type { Row, Tables } from '../../../schemas/tables.js';
import type { Quantity } from '../../stats/assessment/effects.js';
import type { FittedCurve } from '../../stats/assessment/fitted-curve.js';
import type { Fit } from '../../stats/estimators/fit.js';
import type { TailFit } from '../../stats/estimators/tail-fit.js';
import type { Replicator } from '../../stats/inference/bootstrap.js';
import type { PlaceboErrors } from '../../stats/inference/calibration.js';
import type { Sensitivity } from '../../stats/inference/placebos.js';
import type { Comparison } from '../../stats/panel/comparison.js';
import type { Analysis } from '../../stats/panel/target.js';

/** What a study can ask for that some method does not handle. */
export type Feature = 'adjust' | 'censoring' | 'competing' | 'entry' | 'expectedMortality';

/** How a counterfactual was made from donors, for the checks. */
export interface DonorFit {
  comparison: Comparison;
  weights: Float64Array;
  /** How far the estimate follows each donor. NaN where that was not worked out. */
  influence: Float64Array;
  /** The synthetic curve before the change. */
  before: Float64Array;
  /** Whether the method rests on donors that match the target then, so that a poor match is a fault. */
  matchesPast: boolean;
  tail: TailFit | null;
  /** The largest change that making the estimate a survival curve took. */
  correction: number;
}

/** What all methods' results have, for a method to add to. */
export interface Assessed {
  tables: Partial<Tables>;
  /** The target's row of the fits table. */
  row: Row<'fits'>;
  /** The area under the treated patients' curve. NaN if there are none. */
  observed: number;
}

/** A method's own part of a target's results. Its tables replace those that all methods fill. */
export interface Assessment {
  donorFit?: DonorFit;
  /** If the method samples: its own error, over the posterior's standard deviation. */
  samplingError?: number;
  tables: Partial<Tables>;
  warnings: string[];
}

/** What a report knows of one target when it describes the method. */
export interface MethodFacts {
  name: string;
  study: AnalysisOptions & { population: string };
  fit: Row<'fits'>;
  tables: Tables;
  words: { control: string; treatedPatients: string };
  /** Such as "95%". */
  level: string;
}

/** A way to estimate the counterfactual of one curve. The rest of the pipeline does not know which it runs. */
export interface Method<Name extends string = string, F extends Fit = Fit> {
  /** The value of `estimator.method`. */
  name: Name;
  /** In a sentence, such as "the Cox method". */
  title: string;
  /** The fewest donors, which is 0 if it uses none, and whether it needs the target's patient rows. */
  needs: { donors: number; rows: boolean };
  refuses: { feature: Feature; cause: string }[];
  adjustsForCovariates: boolean;
  /** The analysis, cut down to the patients that the method can use. The fit and the results are made from this. */
  narrow(analysis: Analysis): Analysis;
  fit(analysis: Analysis): F;
  replicator(analysis: Analysis, fit: F): Replicator;
  /** What the replicates miss, and each period's forecast, if the method can tell. */
  calibrate(analysis: Analysis, fit: F): PlaceboErrors;
  /** Placebos and other refits, if the method has any. */
  probe(analysis: Analysis, fit: F): Sensitivity | null;
  effects(curve: FittedCurve<F>): Quantity[];
  /** The numbers of events that the estimate rests on, and whose they are. */
  events(analysis: Analysis): { counts: number[]; among: string };
  /** The counterfactual's variance by source, in any unit, if the method can tell them apart. */
  errorSources?(fit: F): Record<string, number>;
  assess(curve: FittedCurve<F>, sensitivity: Sensitivity | null, assessed: Assessed): Assessment;
  /** Sentences for the report's paragraph of methods. */
  describeModel(facts: MethodFacts): string[];
  describeIntervals(facts: MethodFacts): string;
}
