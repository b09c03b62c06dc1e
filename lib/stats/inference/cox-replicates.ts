import type { TargetRows } from '../../../schemas/life-table.js';
import { kaplanMeier } from '../curves/kaplan-meier.js';
import { tabulate } from '../curves/life-table.js';
import { areaUnder, valuesAt } from '../curves/step-curve.js';
import { designOf } from '../estimators/cox/design.js';
import { regress } from '../estimators/cox/regression.js';
import type { CoxModel } from '../estimators/cox/standardise.js';
import { marginalSurvival } from '../estimators/cox/standardise.js';
import type { Replicator } from './bootstrap.js';

/** Resamples patients within each arm. One draw serves the model and the observed arm, which share patients. */
export function coxReplicator(rows: TargetRows, cox: CoxModel, mesh: Float64Array, end: number): Replicator {
  const design = designOf(rows);
  const arms = [0, 1].map((arm) => Int32Array.from(rows.time.keys()).filter((i) => rows.treatment[i] === arm));
  return ({ own: random }) => {
    const [control, treated] = arms.map((arm) => arm.map(() => arm[random.index(arm.length)]));
    const picks = new Float64Array(rows.time.length);
    for (const arm of [control, treated]) for (const i of arm) picks[i]++;
    const counts = Float64Array.from(design.source, (i) => picks[i]);
    const regression = regress(design, counts, cox.start);
    const table = tabulate(
      Array.from(treated, (i) => rows.time[i]),
      Array.from(treated, (i) => rows.event[i]),
    );
    if ('why' in regression || !table) return null;
    const observed = kaplanMeier(table);
    const model = { design, regression, counts };
    return {
      counterfactual: marginalSurvival(model, 0, mesh, 'grouped'),
      standardised: marginalSurvival(model, 1, mesh, 'grouped'),
      observed: { survival: valuesAt(observed, mesh), area: areaUnder(observed, end) },
    };
  };
}
