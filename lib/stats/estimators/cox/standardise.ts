import type { TargetRows } from '../../../../schemas/life-table.js';
import { InputError } from '../../../basics/errors.js';
import { TIE_TOLERANCE } from '../../curves/life-table.js';
import { solveFactorised } from '../../numerics/cholesky.js';
import { sum } from '../../numerics/vectors.js';
import type { Grids } from '../../panel/grids.js';
import { fineMidpoints } from '../../panel/panel.js';
import type { Estimate } from '../fit.js';
import { type Design, designOf } from './design.js';
import { type NotEstimable, type Regression, regress } from './regression.js';

const RISK_GROUPS = 256;

export interface CoxModel {
  terms: { term: string; coefficient: number; standardError: number }[];
  /** The scaled coefficients, from which replicates start. */
  start: Float64Array;
  /** The mean curves of the same patients with the treatment set to control, and to treated. */
  control: Estimate;
  treated: Estimate;
  /** The mean curve of the treated patients alone, with the treatment set to control. */
  comparator: Estimate;
  patients: number;
}

interface RiskGroups {
  risks: Float64Array;
  counts: Float64Array;
}

/** Merges patients of nearly equal risk. The error is of second order in a group's width: far below a band's. */
function coarsen({ risks, counts }: RiskGroups): RiskGroups {
  if (risks.length <= RISK_GROUPS) return { risks, counts };
  const logs = risks.map((risk, i) => (counts[i] > 0 ? Math.log(risk) : 0));
  const low = logs.reduce((least, log) => Math.min(least, log));
  const span = logs.reduce((most, log) => Math.max(most, log)) - low || 1;
  const totals = new Float64Array(RISK_GROUPS + 1);
  const sizes = new Float64Array(RISK_GROUPS + 1);
  logs.forEach((log, i) => {
    const group = Math.floor(((log - low) / span) * RISK_GROUPS);
    totals[group] += counts[i] * risks[i];
    sizes[group] += counts[i];
  });
  return { risks: totals.map((total, group) => total / (sizes[group] || 1)), counts: sizes };
}

/** The mean over patients of exp(−Λ(t) exp(β·x)), with everyone's treatment set to `treatment`. */
export function marginalSurvival(
  model: { design: Design; regression: Regression; counts: Float64Array },
  treatment: number,
  times: Float64Array,
  precision: 'exact' | 'grouped',
): Float64Array {
  const { design, regression } = model;
  const hazardRatio = Math.exp(regression.coefficients[0] / design.scales[0]);
  const everyone = {
    risks: regression.risks.map((risk, i) => risk * hazardRatio ** (treatment - design.treatment[i])),
    counts: model.counts,
  };
  const { risks, counts } = precision === 'exact' ? everyone : coarsen(everyone);
  const patients = sum(counts);
  let row = 0;
  let baseline = 0;
  return times.map((time) => {
    while (design.time[row] <= time * (1 + TIE_TOLERANCE)) baseline += regression.increments[row++];
    let total = 0;
    for (let i = 0; i < risks.length; i++) if (counts[i] > 0) total += counts[i] * Math.exp(-baseline * risks[i]);
    return total / patients;
  });
}

function refuse(target: string, cause: string, remedy: string): never {
  throw new InputError({ where: `Cox model of ${target}`, kind: 'not estimable', cause, remedy });
}

function explain(target: string, term: string, { column, why }: NotEstimable): never {
  if (column === 0) {
    const cause = `"treatment" is not estimable: ${why === 'infinite' ? "one arm's events all come first, or it has none" : 'the arms are never at risk together'}.`;
    refuse(target, cause, 'The Cox method needs events in both arms. Use a donor method, such as pcr.');
  }
  const reason =
    why === 'redundant'
      ? 'it is constant, or a combination of the treatment and the covariates before it'
      : 'it separates the events from the rest, so its coefficient is infinite';
  refuse(target, `"${term}" is not estimable: ${reason}.`, 'Remove that covariate, or merge its rare levels.');
}

/** The paper's Case 1. Throws an {@link InputError} that names any column that is not estimable. */
export function fitCox(target: string, rows: TargetRows, grids: Grids): CoxModel {
  const design = designOf(rows);
  if (!design.treatment.includes(0) || !design.treatment.includes(1)) {
    const cause = '"treatment" is not estimable: the complete period-1 rows are not both treated and control.';
    refuse(target, cause, 'Remove covariates that are often missing, or use a donor method, such as pcr.');
  }
  const counts = new Float64Array(design.time.length).fill(1);
  const regression = regress(design, counts);
  if ('why' in regression) explain(target, design.terms[regression.column], regression);

  const estimate = (treatment: number, patients: Float64Array): Estimate => {
    const model = { design, regression, counts: patients };
    const finely = marginalSurvival(model, treatment, fineMidpoints(grids), counts.length > 5000 ? 'grouped' : 'exact');
    return {
      survival: marginalSurvival(model, treatment, grids.mesh.times, 'exact'),
      fine: { time: grids.fine, survival: finely },
    };
  };
  const terms = design.terms.map((term, j) => {
    const axis = design.scales.map((_, k) => +(k === j));
    const variance = solveFactorised(regression.information, axis)[j];
    const scale = design.scales[j];
    return { term, coefficient: regression.coefficients[j] / scale, standardError: Math.sqrt(variance) / scale };
  });
  return {
    terms,
    start: regression.coefficients,
    control: estimate(0, counts),
    treated: estimate(1, counts),
    comparator: estimate(0, design.treatment),
    patients: counts.length,
  };
}
