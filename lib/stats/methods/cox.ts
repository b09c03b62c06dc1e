import type { TargetRows } from '../../../schemas/life-table.js';
import { eventsReading } from '../assessment/diagnostics.js';
import type { Quantity } from '../assessment/effects.js';
import { curveEffects, difference } from '../assessment/effects.js';
import { summarise } from '../assessment/summary.js';
import { areaUnder } from '../curves/step-curve.js';
import type { CoxModel } from '../estimators/cox/standardise.js';
import { fitCox } from '../estimators/cox/standardise.js';
import type { Estimate, Fit } from '../estimators/fit.js';
import { areaNear, effectsEnd } from '../estimators/fit.js';
import type { Replicate } from '../inference/bootstrap.js';
import { NO_PLACEBOS } from '../inference/calibration.js';
import { coxReplicator } from '../inference/cox-replicates.js';
import { dot, sum } from '../numerics/vectors.js';
import type { Analysis } from '../panel/target.js';
import type { Method } from './method.js';

interface CoxFit extends Fit {
  model: CoxModel;
}

function rowsOf({ rows }: Analysis): TargetRows {
  if (!rows) throw new Error("The Cox method was not given the target's rows.");
  return rows;
}

/** The difference with both arms standardised to all of the target's patients. */
function adjustedDifference({ panel }: Analysis, fit: CoxFit, replicates: Replicate[]): Quantity {
  const area = (estimate: Estimate, curves: Float64Array[]) => ({
    estimate: areaUnder(estimate.fine, fit.end),
    draws: curves.map(areaNear(estimate, panel.grids, fit.end)),
  });
  const drawn = difference(
    area(
      fit.model.treated,
      replicates.flatMap(({ standardised }) => (standardised ? [standardised] : [])),
    ),
    area(
      fit.model.control,
      replicates.map(({ counterfactual }) => counterfactual),
    ),
  );
  return { measure: 'rmst_difference_adjusted', time: fit.end, ...drawn };
}

/** The paper's Case 1: the counterfactual is modelled from the target's own treated and control patients. */
export const cox: Method<CoxFit> = {
  fit(analysis) {
    const rows = rowsOf(analysis);
    const model = fitCox(analysis.target.name, rows, analysis.panel.grids);
    // The baseline hazard is unknown after the last patient.
    const end = effectsEnd(analysis, rows.time[rows.time.length - 1]);
    return { ...model.control, raw: model.control.survival, end, model };
  },
  replicator: (analysis, { model, end }) =>
    coxReplicator(rowsOf(analysis), model, analysis.panel.grids.mesh.times, end),
  calibrate: () => NO_PLACEBOS,
  probe: () => null,

  assess(analysis, fit, evidence) {
    const { time, event, treatment } = rowsOf(analysis);
    const summary = summarise(analysis, fit, evidence.replicates, NO_PLACEBOS);
    const { replicates } = summary;
    const effects = curveEffects(analysis, fit, replicates);
    const afterMeans = effects.findLastIndex(({ measure }) => measure.startsWith('rmst')) + 1;
    effects.splice(afterMeans, 0, adjustedDifference(analysis, fit, replicates));
    const treatedEvents = dot(event, treatment);
    return {
      summary,
      effects,
      readings: [eventsReading([treatedEvents, sum(event) - treatedEvents], 'either arm')],
      tables: {
        cox: fit.model.terms.map(({ term, coefficient, standardError }) => ({
          target: analysis.target.name,
          term,
          coef: coefficient,
          std_err: standardError,
        })),
      },
      warnings:
        fit.model.patients < time.length ? ['patients with a missing covariate are left out of the Cox model'] : [],
    };
  },
};
