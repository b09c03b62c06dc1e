import type { Row, Tables } from '../../../schemas/tables.js';
import type { Balance } from '../../stats/assessment/balance.js';
import type { SensitivityRatios } from '../../stats/assessment/power.js';
import type { Summary } from '../../stats/assessment/summary.js';
import type { Measure } from '../../stats/inference/intervals.js';
import type { Analysis } from '../../stats/panel/target.js';

/** The columns that only some outcomes fill. */
const OF_OTHER_OUTCOMES = {
  incidence: null,
  incidence_lower: null,
  incidence_upper: null,
  incidence_observed: null,
  incidence_observed_lower: null,
  incidence_observed_upper: null,
  incidence_competing: null,
  net_survival: null,
  net_survival_lower: null,
  net_survival_upper: null,
  net_survival_observed: null,
  net_gap: null,
  net_gap_lower: null,
  net_gap_upper: null,
};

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
      comparator: survival[i],
      comparator_lower: summary.band.lower[i],
      comparator_upper: summary.band.upper[i],
      ...OF_OTHER_OUTCOMES,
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

/** The fits table's row, as far as every method can fill it. */
function fitRow({ panel, target, options }: Analysis, { bootstrap }: Summary, ratios: SensitivityRatios): Row<'fits'> {
  return {
    target: target.name,
    method: options.estimator.method,
    horizon: panel.grids.horizon,
    donors: target.donors.length,
    rank: null,
    rank_rule: '',
    rank_reason: '',
    replicates: bootstrap.replicates,
    failed_replicates: bootstrap.failed,
    calibration_scale: bootstrap.scale,
    calibration_shock: bootstrap.shock,
    detectable_hazard_ratio: ratios.detectable,
    explaining_hazard_ratio: ratios.explaining,
    tipping_hazard_ratio: ratios.tipping,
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

/** One target's rows of the published tables. They may still hold NaN and small counts: see `publishable`. */
export function targetTables(
  analysis: Analysis,
  summary: Summary,
  effects: Measure[],
  ratios: SensitivityRatios,
  balance: Balance[],
): Partial<Tables> {
  const target = analysis.target.name;
  const measures = (all: Measure[]) =>
    all.map(({ standardError, ...measure }) => ({ target, ...measure, std_err: standardError }));
  return {
    ...curveTables(target, analysis.panel.grids.grid, summary),
    fits: [fitRow(analysis, summary, ratios)],
    ...balanceTables(target, balance),
    effects: measures(effects),
    validation: measures(summary.validation).map((row) => ({ ...row, balance: worstBalance(balance) })),
  };
}
