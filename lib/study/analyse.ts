import type { Thresholds } from '../../schemas/options.js';
import { usesDonors } from '../../schemas/options.js';
import type { Tables } from '../../schemas/tables.js';
import { armReadings, balanceReading, diagnose, validityReadings } from '../stats/assessment/diagnostics.js';
import { withIntervals } from '../stats/assessment/effects.js';
import { entryReading } from '../stats/assessment/entry-checks.js';
import type { Contribution } from '../stats/assessment/pooling.js';
import { contributionOf } from '../stats/assessment/pooling.js';
import { sensitivityRatios } from '../stats/assessment/power.js';
import { summarise } from '../stats/assessment/summary.js';
import type { Fit } from '../stats/estimators/fit.js';
import type { Replicate } from '../stats/inference/bootstrap.js';
import type { PlaceboErrors } from '../stats/inference/calibration.js';
import { streamsOf } from '../stats/inference/comparison-resampler.js';
import type { Sensitivity } from '../stats/inference/placebos.js';
import type { Analysis } from '../stats/panel/target.js';
import { cox } from './methods/cox.js';
import type { Evidence, Method } from './methods/method.js';
import { synthetic } from './methods/synthetic.js';
import { competing } from './outcomes/competing-risks.js';
import { periodTables } from './tables/period-tables.js';
import { targetTables } from './tables/target-tables.js';

function methodOf({ options, panel }: Analysis): Method {
  if (!usesDonors(options.estimator)) return cox;
  return panel.causes ? competing : synthetic;
}

/** One target's results. Its rows may still hold NaN and small counts: see `publishable`. */
export interface TargetResults {
  tables: Partial<Tables>;
  warnings: string[];
  contribution: Contribution | null;
}

export function fitCounterfactual(analysis: Analysis): Fit {
  const method = methodOf(analysis);
  return method.fit(method.narrow(analysis));
}

/** Replicates `from` up to `to`; null for one that was not estimable. */
export function drawReplicates(analysis: Analysis, fit: Fit, from: number, to: number): (Replicate | null)[] {
  if (from === to) return [];
  const draw = methodOf(analysis).replicator(analysis, fit);
  return Array.from({ length: to - from }, (_, i) => draw(streamsOf(analysis, from + i)));
}

export function calibrateIntervals(analysis: Analysis, fit: Fit): PlaceboErrors {
  return methodOf(analysis).calibrate(analysis, fit);
}

export function runPlacebos(analysis: Analysis, fit: Fit): Sensitivity | null {
  return methodOf(analysis).probe(analysis, fit);
}

function* replicateWarnings({ options }: Analysis, { replicates }: Evidence): Generator<string> {
  if (replicates.includes(null)) yield 'some bootstrap replicates were not estimable, and the fits table counts them';
  if (replicates.length > 0 && replicates.length + 1 < 2 / (1 - options.bootstrap.level))
    yield 'there are too few replicates for intervals at this level, so they are too narrow';
}

/** Bands, effects and diagnostics, as one target's rows of the published tables. */
export function summariseTarget(given: Analysis, fit: Fit, evidence: Evidence, thresholds: Thresholds): TargetResults {
  const method = methodOf(given);
  const analysis = method.narrow(given);
  const { name } = analysis.target;
  const { balance, errors } = evidence;
  const summary = summarise(analysis, fit, evidence.replicates, errors);
  const effectsTo = (end: number) => method.effects(analysis, { ...fit, end }, summary.replicates, errors);
  const effects = effectsTo(fit.end);
  const measures = withIntervals(effects, analysis.options.bootstrap.level);
  const shared = {
    ...targetTables(analysis, summary, measures, sensitivityRatios(analysis, fit, effects), balance),
    ...periodTables(analysis, errors.forecasts, measures),
  };
  const own = method.assess(analysis, fit, evidence, shared);
  const readings = [
    ...own.readings,
    ...armReadings(analysis, fit),
    ...entryReading(analysis),
    ...balanceReading(balance, method.adjustsForCovariates),
    ...validityReadings(summary),
  ];
  return {
    tables: { ...shared, ...own.tables, diagnostics: diagnose(name, readings, thresholds) },
    contribution: contributionOf(analysis, fit, summary.replicates, effectsTo, effects),
    warnings: [...own.warnings, ...replicateWarnings(analysis, evidence)].map((text) => `${name}: ${text}.`),
  };
}

/** One target's results without placebos or balance, on this thread. The pipeline runs the same functions as steps. */
export function analyseTarget(analysis: Analysis, thresholds: Thresholds): TargetResults {
  const fit = fitCounterfactual(analysis);
  const evidence = {
    replicates: drawReplicates(analysis, fit, 0, analysis.options.bootstrap.replicates),
    errors: calibrateIntervals(analysis, fit),
    sensitivity: null,
    balance: [],
  };
  return summariseTarget(analysis, fit, evidence, thresholds);
}
