import type { Arm, TargetRows } from '../../../schemas/life-table.js';
import type { Row } from '../../../schemas/tables.js';
import type { Quantity } from '../../stats/assessment/effects.js';
import { curveEffects, difference } from '../../stats/assessment/effects.js';
import { areaUnder } from '../../stats/curves/step-curve.js';
import { designOf, treatedCurve } from '../../stats/estimators/cox/design.js';
import type { CoxModel } from '../../stats/estimators/cox/standardise.js';
import { fitCox } from '../../stats/estimators/cox/standardise.js';
import type { Fit } from '../../stats/estimators/fit.js';
import { areaNear, effectsEnd } from '../../stats/estimators/fit.js';
import type { Replicate } from '../../stats/inference/bootstrap.js';
import { NO_PLACEBOS } from '../../stats/inference/calibration.js';
import { coxReplicator } from '../../stats/inference/cox-replicates.js';
import { pointwiseBand, simultaneousBand, widen } from '../../stats/inference/intervals.js';
import { dot, pick, sum } from '../../stats/numerics/vectors.js';
import { meshIndexes } from '../../stats/panel/grids.js';
import { hazardSmoother } from '../../stats/panel/hazard.js';
import type { Analysis } from '../../stats/panel/target.js';
import { describeBootstrap, describeEstimand, PAPER } from './descriptions.js';
import type { Method } from './method.js';

export interface CoxFit extends Fit {
  model: CoxModel;
}

type Modelled = NonNullable<Replicate['modelled']>;

function rowsOf({ rows }: Analysis): TargetRows {
  if (!rows) throw new Error("The Cox method was not given the target's rows.");
  return rows;
}

/** The difference with both arms standardised to all of the target's patients. */
function adjustedDifference({ panel }: Analysis, { model, end }: CoxFit, draws: Modelled[]): Quantity {
  const area = (arm: Arm) => ({
    estimate: areaUnder(model[arm].fine, end),
    draws: draws.map((draw) => draw[arm]).map(areaNear(model[arm], panel.grids, end)),
  });
  return { measure: 'rmst_difference_adjusted', time: end, ...difference(area('treated'), area('control')) };
}

/** The counterfactual table's own curve is the paper's: that of all patients, and not of the treated ones alone. */
function withStandardisedCurve(
  { panel: { grids }, options }: Analysis,
  { control }: CoxModel,
  draws: Modelled[],
  rows: Row<'counterfactual'>[],
) {
  const indexes = meshIndexes(grids, grids.grid);
  const survival = pick(control.survival, indexes);
  const curves = draws.map((draw) => pick(draw.control, indexes));
  const band = widen(pointwiseBand(curves, indexes.length, options.bootstrap.level), survival, 0);
  const simultaneous = simultaneousBand(curves, survival, band, options.bootstrap.level);
  const hazard = hazardSmoother(grids, grids.horizon)(control.survival);
  return rows.map((row, i) => ({
    ...row,
    survival: survival[i],
    survival_raw: survival[i],
    lower: band.lower[i],
    upper: band.upper[i],
    lower_simultaneous: simultaneous.lower[i],
    upper_simultaneous: simultaneous.upper[i],
    hazard: hazard[i],
  }));
}

/**
 * The paper's Case 1: the counterfactual is modelled from the target's own treated and control patients. The treated
 * patients are compared with the model's curve for those very patients on control.
 */
export const cox: Method<'cox', CoxFit> = {
  name: 'cox',
  title: 'the Cox method',
  needs: { donors: 0, rows: true },
  refuses: [
    {
      feature: 'adjust',
      cause: '"adjust" reweights units, and the Cox method has a model of its own for the covariates.',
    },
    { feature: 'censoring', cause: 'the Cox method already allows censoring to depend on its covariates.' },
    { feature: 'competing', cause: 'the Cox method does not handle competing risks.' },
    { feature: 'entry', cause: 'the Cox method does not handle delayed entry.' },
    { feature: 'expectedMortality', cause: 'the Cox method does not handle net survival.' },
  ],
  adjustsForCovariates: true,

  // A patient whom the model leaves out must leave the observed arm too.
  narrow: (analysis) => ({
    ...analysis,
    target: { ...analysis.target, observed: treatedCurve(designOf(rowsOf(analysis))) },
  }),

  fit(analysis) {
    const rows = rowsOf(analysis);
    const model = fitCox(analysis.target.name, rows, analysis.panel.grids);
    // The baseline hazard is unknown after the last patient.
    const end = effectsEnd(analysis, rows.time[rows.time.length - 1]);
    return { ...model.comparator, raw: model.comparator.survival, end, model };
  },
  replicator: (analysis, { model, end }) =>
    coxReplicator(rowsOf(analysis), model, analysis.panel.grids.mesh.times, end),
  calibrate: () => NO_PLACEBOS,
  probe: () => null,

  effects({ analysis, fit, replicates }) {
    const draws = replicates.flatMap(({ modelled }) => modelled ?? []);
    const effects = curveEffects(analysis, fit, replicates);
    const afterMeans = effects.findLastIndex(({ measure }) => measure.startsWith('rmst')) + 1;
    const ratio = {
      estimate: Math.exp(fit.model.terms[0].coefficient),
      draws: draws.map(({ hazardRatio }) => hazardRatio),
    };
    return [
      ...effects.toSpliced(afterMeans, 0, adjustedDifference(analysis, fit, draws)),
      { measure: 'hazard_ratio', time: fit.end, ...ratio },
    ];
  },

  events(analysis) {
    const { event, treatment } = rowsOf(analysis);
    const treated = dot(event, treatment);
    return { counts: [treated, sum(event) - treated], among: 'either arm' };
  },

  assess({ analysis, fit: { model }, replicates }, _, { tables: { counterfactual = [] } }) {
    const draws = replicates.flatMap(({ modelled }) => modelled ?? []);
    return {
      tables: {
        counterfactual: withStandardisedCurve(analysis, model, draws, counterfactual),
        cox: model.terms.map(({ term, coefficient, standardError }) => ({
          target: analysis.target.name,
          term,
          coef: coefficient,
          std_err: standardError,
        })),
      },
      warnings:
        model.patients < rowsOf(analysis).time.length
          ? ['patients with a missing covariate are left out of the Cox model, and of the observed arm']
          : [],
    };
  },

  describeModel: (facts) => [
    describeEstimand(facts, `regression standardisation (${PAPER})`),
    `A Cox model with terms for ${facts.tables.cox.map(({ term }) => term).join(', ')} was fitted to complete cases, with Breslow's method for ties and the baseline hazard, and its predictions under ${facts.words.control} were averaged over the ${facts.words.treatedPatients} among them.`,
    'This assumes proportional hazards and no unmeasured confounding.',
  ],
  describeIntervals: (facts) => describeBootstrap(facts, 'patients within each arm'),
};
