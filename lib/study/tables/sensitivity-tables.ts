import type { Tables } from '../../../schemas/tables.js';
import type { Sensitivity } from '../../stats/inference/placebos.js';
import type { Analysis } from '../../stats/panel/target.js';

export function sensitivityTables(
  analysis: Analysis,
  /** The area under the treated patients' curve. */
  observed: number,
  sensitivity: Sensitivity,
): Partial<Tables> {
  const { actual, placebos, leaveOneOut, estimators } = sensitivity;
  const target = analysis.target.name;
  const { grid } = analysis.panel.grids;
  const areas = (area: number) => ({ rmst_counterfactual: area, rmst_difference: observed - area });
  return {
    placebos: [...(actual ? [actual] : []), ...placebos].map((each) => ({
      target,
      unit: each.unit,
      is_target: each === actual,
      pre_error: each.preError,
      post_error: each.postError,
      ratio: each.ratio,
      p_value: each === actual ? sensitivity.pValue : null,
      smallest_p: each === actual ? sensitivity.smallestP : null,
    })),
    placebo_gaps: placebos.flatMap(({ unit, gap }) =>
      Array.from(grid, (time, i) => ({ target, unit, time, gap: gap[i] })),
    ),
    leave_one_out: leaveOneOut.map(({ donor, area }) => ({ target, donor, ...areas(area) })),
    leave_one_out_curves: leaveOneOut.flatMap(({ donor, survival }) =>
      Array.from(grid, (time, i) => ({ target, donor, time, survival: survival[i] })),
    ),
    estimators: estimators.map(({ method, largestError, rootMeanSquareError, area }) => ({
      target,
      method,
      used: method === analysis.options.estimator.method,
      largest_error: largestError,
      rms_error: rootMeanSquareError,
      ...areas(area),
    })),
  };
}
