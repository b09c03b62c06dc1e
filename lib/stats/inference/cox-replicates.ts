import type { TargetRows } from '../../../schemas/life-table.js';
import { areaUnder, valuesAt } from '../curves/step-curve.js';
import { designOf, treatedCurve } from '../estimators/cox/design.js';
import { regress } from '../estimators/cox/regression.js';
import type { CoxModel } from '../estimators/cox/standardise.js';
import { marginalSurvival } from '../estimators/cox/standardise.js';
import type { Replicator } from './bootstrap.js';

/** Resamples patients within each arm. One draw serves the model and the observed arm, which share patients. */
export function coxReplicator(rows: TargetRows, cox: CoxModel, mesh: Float64Array, end: number): Replicator {
  const design = designOf(rows);
  const arms = [0, 1].map((arm) => Int32Array.from(rows.time.keys()).filter((i) => rows.treatment[i] === arm));
  return ({ own: random }) => {
    const picks = new Float64Array(rows.time.length);
    for (const arm of arms) for (let i = 0; i < arm.length; i++) picks[arm[random.index(arm.length)]]++;
    const counts = Float64Array.from(design.source, (i) => picks[i]);
    const regression = regress(design, counts, cox.start);
    const observed = treatedCurve(design, counts);
    if ('why' in regression || !observed) return null;
    const curve = (treatment: number, patients: Float64Array) =>
      marginalSurvival({ design, regression, counts: patients }, treatment, mesh, 'grouped');
    return {
      counterfactual: curve(
        0,
        counts.map((count, i) => count * design.treatment[i]),
      ),
      observed: { survival: valuesAt(observed, mesh), area: areaUnder(observed, end) },
      modelled: {
        control: curve(0, counts),
        treated: curve(1, counts),
        hazardRatio: Math.exp(regression.coefficients[0] / design.scales[0]),
      },
    };
  };
}
