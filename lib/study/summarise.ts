import type { Thresholds } from '../../schemas/options.js';
import type { Row, Tables } from '../../schemas/tables.js';
import { withIntervals } from '../stats/assessment/effects.js';
import type { FittedCurve } from '../stats/assessment/fitted-curve.js';
import { endingAt, fittedCurve } from '../stats/assessment/fitted-curve.js';
import type { Contribution } from '../stats/assessment/pooling.js';
import { contributionOf } from '../stats/assessment/pooling.js';
import { sensitivityRatios } from '../stats/assessment/power.js';
import { summarise } from '../stats/assessment/summary.js';
import type { Fit } from '../stats/estimators/fit.js';
import type { Replicate } from '../stats/inference/bootstrap.js';
import type { PlaceboErrors } from '../stats/inference/calibration.js';
import type { Measure } from '../stats/inference/intervals.js';
import type { Sensitivity } from '../stats/inference/placebos.js';
import { sum } from '../stats/numerics/vectors.js';
import type { Analysis } from '../stats/panel/target.js';
import { analysesOf } from './analyse.js';
import type { Subject } from './checks/check.js';
import { diagnose } from './checks/diagnose.js';
import { companionEffects, effectsDiffer, WHY_EFFECTS_DIFFER } from './companion-effects.js';
import { methodFor } from './methods/list.js';
import type { Assessment } from './methods/method.js';
import { outcomeIn } from './outcomes/list.js';
import type { FittedCurves } from './outcomes/outcome.js';
import { differenceOf, examinedQuantity } from './outcomes/outcome.js';
import { periodTables } from './tables/period-tables.js';
import { targetTables } from './tables/target-tables.js';
import { uncertaintyTable } from './tables/uncertainty-table.js';

/** What the checks know of a target's patients, whatever the method. */
export type CohortEvidence = Pick<Subject, 'balance' | 'caseMix' | 'quality'>;

/** What the other steps have gathered for one target. */
export interface Evidence extends CohortEvidence {
  replicates: (Replicate[] | null)[];
  errors: PlaceboErrors[];
  sensitivity: Sensitivity | null;
}

/** One target's results. Its rows may still hold NaN and small counts: see `publishable`. */
export interface TargetResults {
  tables: Partial<Tables>;
  warnings: string[];
  contribution: Contribution | null;
}

function fittedCurves(
  analysis: Analysis,
  fits: Fit[],
  { replicates, errors }: Pick<Evidence, 'replicates' | 'errors'>,
): FittedCurves {
  const estimable = replicates.filter((replicate) => replicate !== null);
  const [main, ...further] = analysesOf(analysis).map((own, c) => {
    const drawn = estimable.map((replicate) => replicate[c]);
    return fittedCurve(own, fits[c], drawn, errors[c]);
  });
  const names = Object.keys(analysis.panel.further ?? {});
  return { main, further: Object.fromEntries(names.map((name, c) => [name, further[c]])) };
}

function* replicateWarnings({ options }: Analysis, { replicates }: Evidence): Generator<string> {
  if (replicates.includes(null)) yield 'some bootstrap replicates were not estimable, and the fits table counts them';
  if (replicates.length > 0 && replicates.length + 1 < 2 / (1 - options.bootstrap.level))
    yield 'there are too few replicates for intervals at this level, so they are too narrow';
}

function proportionsOf(weights: Row<'weights'>[] = []): Map<string, number> {
  const sizes = weights.map(({ influence }) => Math.abs(Number(influence)) || 0);
  const all = sum(sizes);
  return new Map(weights.map(({ donor }, j) => [donor, sizes[j] / all || 0]));
}

/** The main curve's fit before the change, with the examined curve's beside it. */
function bothPastFits(ofMain: Assessment, ofExamined: Assessment, { analysis }: FittedCurve): Row<'pre_fit'>[] {
  const { background = 0 } = analysis.panel;
  return (ofMain.tables.pre_fit ?? []).map((row, i) => ({
    ...row,
    net_synthetic: (ofExamined.tables.pre_fit?.[i]?.synthetic ?? Number.NaN) * Math.exp(background * Number(row.time)),
  }));
}

function partingWarning({ effects = [] }: Partial<Tables>): string[] {
  return effectsDiffer(effects) ? [`the adjusted and the unadjusted effect differ. ${WHY_EFFECTS_DIFFER}`] : [];
}

/** A target's effect by its outcome's measure, and nothing else. */
export function headlineEffect(
  given: Analysis,
  fits: Fit[],
  evidence: Pick<Evidence, 'replicates' | 'errors'>,
): Measure | undefined {
  const method = methodFor(given.options.estimator);
  const analysis = method.narrow(given);
  const outcome = outcomeIn([analysis.target.whole ?? analysis.target]);
  const curves = fittedCurves(analysis, fits, evidence);
  const effects = [...method.effects(curves.main), ...outcome.effects(curves)];
  return withIntervals(
    effects.filter(({ measure }) => measure === differenceOf(outcome.headline)),
    analysis.options.bootstrap.level,
  )[0];
}

/** Bands, effects and diagnostics, as one target's rows of the published tables. */
export function summariseTarget(
  given: Analysis,
  fits: Fit[],
  evidence: Evidence,
  thresholds: Thresholds,
): TargetResults {
  const method = methodFor(given.options.estimator);
  const analysis = method.narrow(given);
  const { target, options } = analysis;
  const outcome = outcomeIn([target.whole ?? target]);
  const curves = fittedCurves(analysis, fits, evidence);
  const { main } = curves;
  const effectsTo = (end: number) => {
    const shortened = endingAt(main, end);
    const all = { ...curves, main: shortened };
    return [...method.effects(shortened), ...outcome.effects(all), ...companionEffects(all)];
  };

  const summary = summarise(main, evidence.replicates.length);
  const effects = effectsTo(main.fit.end);
  const measures = withIntervals(effects, options.bootstrap.level);
  const examined = outcome.examined ? endingAt(curves.further[outcome.examined], main.fit.end) : main;
  const ratios = sensitivityRatios(
    examined.analysis,
    examined.fit,
    examined === main ? effects : method.effects(examined),
  );
  const common = targetTables(analysis, summary, measures, ratios, evidence.balance);
  const [row] = common.fits ?? [];
  const observed =
    measures.find(({ measure }) => measure === `${examinedQuantity(outcome)}_observed`)?.estimate ?? Number.NaN;
  const assess = (curve: FittedCurve, sensitivity: Sensitivity | null) =>
    method.assess(curve, sensitivity, { tables: common, row, observed });
  const assessed = assess(examined, evidence.sensitivity);
  if (examined !== main) assessed.tables.pre_fit = bothPastFits(assess(main, null), assessed, examined);
  const tables = { ...common, ...assessed.tables, ...periodTables(outcome, curves, measures) };
  const ofEvent = outcome.eventCurve(curves);
  const subject = {
    ...evidence,
    ...main,
    errors: examined.errors,
    method,
    summary,
    donorFit: assessed.donorFit,
    samplingError: assessed.samplingError,
    weights: proportionsOf(tables.weights),
    ofEvent,
  };
  return {
    tables: {
      ...tables,
      counterfactual: outcome.withColumns(curves, tables.counterfactual ?? []),
      // Without donors, the two arms come from one model, and their errors do not add up.
      uncertainty: assessed.donorFit
        ? uncertaintyTable(
            target.name,
            outcome.headline,
            effects,
            method.errorSources?.((examined === main ? ofEvent : examined).fit),
          )
        : [],
      diagnostics: diagnose(subject, thresholds),
    },
    contribution: contributionOf(main, effects, effectsTo),
    warnings: [...assessed.warnings, ...replicateWarnings(analysis, evidence), ...partingWarning(tables)].map(
      (text) => `${target.name}: ${text}.`,
    ),
  };
}
