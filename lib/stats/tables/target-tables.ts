import type { Tables } from '../../../schemas/tables.js';
import type { Balance } from '../assessment/balance.js';
import type { Diagnostic } from '../assessment/diagnostics.js';
import type { Summary } from '../assessment/summary.js';
import { valuesAt } from '../curves/step-curve.js';
import type { Case, Fit } from '../estimators/fit.js';
import type { Measure } from '../inference/intervals.js';

function curveTables(target: string, grid: Float64Array, summary: Summary): Partial<Tables> {
  const { survival, observed, hazards } = summary;
  return {
    counterfactual: Array.from(grid, (time, i) => ({
      target,
      time,
      survival: survival[i],
      survival_raw: summary.raw[i],
      lower: summary.band.lower[i],
      upper: summary.band.upper[i],
      hazard: hazards.counterfactual[i],
      observed: observed[i],
      holdout: summary.holdout[i],
      lower_simultaneous: summary.simultaneous.lower[i],
      upper_simultaneous: summary.simultaneous.upper[i],
      gap: observed[i] - survival[i],
      gap_lower: summary.gapBand.lower[i],
      gap_upper: summary.gapBand.upper[i],
    })),
    hazards: Array.from(grid, (time, i) => ({
      target,
      time,
      hazard_observed: hazards.observed[i],
      hazard_counterfactual: hazards.counterfactual[i],
      cumulative_observed: Math.log(1 / observed[i]),
      cumulative_counterfactual: Math.log(1 / survival[i]),
      ratio: hazards.ratio[i],
      ratio_lower: hazards.ratioBand.lower[i],
      ratio_upper: hazards.ratioBand.upper[i],
    })),
  };
}

function modelTables(
  { panel, target: unit, options }: Case,
  { synthetic, cox }: Fit,
  { bootstrap }: Summary,
): Partial<Tables> {
  const target = unit.name;
  const { spectrum, blend } = synthetic?.tuning ?? {};
  const { times } = panel.grids.pre;
  return {
    fits: [
      {
        target,
        method: options.estimator.method,
        horizon: panel.grids.horizon,
        donors: panel.donors.length,
        rank: spectrum?.rank ?? null,
        rank_rule: spectrum?.rule ?? '',
        rank_reason: spectrum?.reason ?? '',
        replicates: bootstrap.replicates,
        failed_replicates: bootstrap.failed,
        calibration_scale: bootstrap.scale,
        calibration_shock: bootstrap.shock,
      },
    ],
    weights: Array.from(synthetic?.weights ?? [], (weight, j) => ({ target, donor: panel.donors[j].name, weight })),
    pre_fit:
      synthetic && unit.pre
        ? Array.from(valuesAt(unit.pre, times), (observed, i) => ({
            target,
            time: times[i],
            observed,
            synthetic: synthetic.pre[i],
          }))
        : [],
    singular_values: spectrum
      ? Array.from(spectrum.singularValues, (value, i) => ({
          target,
          component: i + 1,
          singular_value: value,
          kept: i < spectrum.rank,
        }))
      : [],
    candidates: blend?.candidates.map((candidate, c) => ({ target, candidate, share: blend.shares[c] })) ?? [],
    cox:
      cox?.terms.map(({ term, coefficient, standardError }) => ({
        target,
        term,
        coef: coefficient,
        std_err: standardError,
      })) ?? [],
  };
}

function balanceTables(target: string, balance: Balance[]): Partial<Tables> {
  return {
    balance: balance.map(({ covariate, test, pValue, smd, verdict, treated, control }) => ({
      target,
      covariate,
      test,
      p_value: pValue,
      smd,
      verdict,
      treated_n: treated.patients,
      treated_missing: treated.missing,
      treated_mean: treated.mean,
      treated_sd: treated.sd,
      control_n: control.patients,
      control_missing: control.missing,
      control_mean: control.mean,
      control_sd: control.sd,
    })),
    balance_levels: balance.flatMap(({ covariate, levels }) =>
      levels.map(({ level, treated, control }) => ({
        target,
        covariate,
        level,
        treated_n: treated,
        control_n: control,
      })),
    ),
  };
}

function worstBalance(balance: Balance[]): string {
  const order = ['complete imbalance', 'imbalanced', 'acceptable', 'negligible'];
  return order.find((verdict) => balance.some((each) => each.verdict === verdict)) ?? 'not assessed';
}

/** One target's rows of the published tables. They may still hold NaN and small counts: see `releaseTables`. */
export function targetTables(
  study: Case,
  fit: Fit,
  summary: Summary,
  balance: Balance[],
  diagnostics: Diagnostic[],
): Partial<Tables> {
  const target = study.target.name;
  const measures = (all: Measure[]) =>
    all.map(({ standardError, ...measure }) => ({ target, ...measure, std_err: standardError }));
  return {
    ...curveTables(target, study.panel.grids.grid, summary),
    ...modelTables(study, fit, summary),
    ...balanceTables(target, balance),
    effects: measures(summary.effects),
    validation: measures(summary.validation).map((row) => ({ ...row, balance: worstBalance(balance) })),
    diagnostics: diagnostics.map(({ warn, fail, ...rest }) => ({
      target,
      ...rest,
      warn_threshold: warn,
      fail_threshold: fail,
    })),
  };
}
