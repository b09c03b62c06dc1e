import type { Tables } from '../../../schemas/tables.js';
import type { Balance } from '../../stats/assessment/balance.js';
import type { Reading } from '../../stats/assessment/diagnostics.js';
import type { Quantity } from '../../stats/assessment/effects.js';
import type { Fit } from '../../stats/estimators/fit.js';
import type { Replicate, Replicator } from '../../stats/inference/bootstrap.js';
import type { PlaceboErrors } from '../../stats/inference/calibration.js';
import type { Sensitivity } from '../../stats/inference/placebos.js';
import type { Analysis } from '../../stats/panel/target.js';

/** What the steps after the fit have gathered for one target. */
export interface Evidence {
  replicates: (Replicate | null)[];
  errors: PlaceboErrors;
  sensitivity: Sensitivity | null;
  balance: Balance[];
}

/** A method's own part of a target's results. Its tables replace those that all methods share. */
export interface Assessment {
  readings: Reading[];
  tables: Partial<Tables>;
  warnings: string[];
}

/** A way to estimate the counterfactual. The rest of the pipeline does not know which it runs. */
export interface Method<F extends Fit = Fit> {
  adjustsForCovariates: boolean;
  /** The analysis, cut down to the patients that the method can use. The fit and the results are made from this. */
  narrow(analysis: Analysis): Analysis;
  fit(analysis: Analysis): F;
  replicator(analysis: Analysis, fit: F): Replicator;
  /** What the bootstrap misses, if the method can tell. */
  calibrate(analysis: Analysis, fit: F): PlaceboErrors;
  /** Placebos and other refits, if the method has any. */
  probe(analysis: Analysis, fit: F): Sensitivity | null;
  effects(analysis: Analysis, fit: F, replicates: Replicate[], errors: PlaceboErrors): Quantity[];
  assess(analysis: Analysis, fit: F, evidence: Evidence, shared: Partial<Tables>): Assessment;
}
