/** A `count` is a number of patients or rows, and falls under `minCellCount`. */
export type ColumnType = 'text' | 'number' | 'integer' | 'count' | 'boolean';

const measures = {
  target: 'text',
  measure: 'text',
  time: 'number',
  estimate: 'number',
  lower: 'number',
  upper: 'number',
  std_err: 'number',
} as const;

const byPeriod = {
  target: 'text',
  start: 'text',
  relative: 'integer',
  measure: 'text',
  estimate: 'number',
  lower: 'number',
  upper: 'number',
} as const;

/** The published tables and their columns. `docs/results.md` explains each. */
export const TABLES = {
  curves: {
    unit: 'text',
    period: 'integer',
    cohort: 'text',
    time: 'number',
    survival: 'number',
    std_err: 'number',
    at_risk: 'count',
    incidence: 'number',
    net_survival: 'number',
    net_std_err: 'number',
  },
  cohorts: { unit: 'text', period: 'integer', cohort: 'text', patients: 'count', events: 'count', follow_up: 'number' },
  at_risk: { unit: 'text', period: 'integer', cohort: 'text', time: 'number', at_risk: 'count' },
  weights: { target: 'text', donor: 'text', weight: 'number', influence: 'number' },
  uncertainty: { target: 'text', source: 'text', share: 'number' },
  counterfactual: {
    target: 'text',
    time: 'number',
    survival: 'number',
    survival_raw: 'number',
    lower: 'number',
    upper: 'number',
    hazard: 'number',
    observed: 'number',
    holdout: 'number',
    lower_simultaneous: 'number',
    upper_simultaneous: 'number',
    gap: 'number',
    gap_lower: 'number',
    gap_upper: 'number',
    comparator: 'number',
    comparator_lower: 'number',
    comparator_upper: 'number',
    incidence: 'number',
    incidence_lower: 'number',
    incidence_upper: 'number',
    incidence_observed: 'number',
    incidence_observed_lower: 'number',
    incidence_observed_upper: 'number',
    incidence_competing: 'number',
    net_survival: 'number',
    net_survival_lower: 'number',
    net_survival_upper: 'number',
    net_survival_observed: 'number',
    net_gap: 'number',
    net_gap_lower: 'number',
    net_gap_upper: 'number',
  },
  effects: measures,
  periods: byPeriod,
  time_placebos: byPeriod,
  pooled: { measure: 'text', time: 'number', estimate: 'number', lower: 'number', upper: 'number' },
  cells: { unit: 'text', start: 'text', arm: 'text', patients: 'count', events: 'count' },
  validation: { ...measures, balance: 'text' },
  hazards: {
    target: 'text',
    time: 'number',
    hazard_observed: 'number',
    hazard_counterfactual: 'number',
    cumulative_observed: 'number',
    cumulative_counterfactual: 'number',
    ratio: 'number',
    ratio_lower: 'number',
    ratio_upper: 'number',
  },
  pre_fit: { target: 'text', time: 'number', observed: 'number', synthetic: 'number', net_synthetic: 'number' },
  fits: {
    target: 'text',
    method: 'text',
    horizon: 'number',
    donors: 'integer',
    rank: 'integer',
    rank_rule: 'text',
    rank_reason: 'text',
    replicates: 'integer',
    failed_replicates: 'integer',
    calibration_scale: 'number',
    calibration_shock: 'number',
    detectable_hazard_ratio: 'number',
    explaining_hazard_ratio: 'number',
    tipping_hazard_ratio: 'number',
  },
  singular_values: { target: 'text', component: 'integer', singular_value: 'number', kept: 'boolean' },
  candidates: { target: 'text', candidate: 'text', share: 'number' },
  cox: { target: 'text', term: 'text', coef: 'number', std_err: 'number' },
  balance: {
    target: 'text',
    covariate: 'text',
    test: 'text',
    p_value: 'number',
    smd: 'number',
    verdict: 'text',
    treated_n: 'count',
    treated_missing: 'count',
    treated_mean: 'number',
    treated_sd: 'number',
    control_n: 'count',
    control_missing: 'count',
    control_mean: 'number',
    control_sd: 'number',
  },
  balance_levels: { target: 'text', covariate: 'text', level: 'text', treated_n: 'count', control_n: 'count' },
  case_mix: {
    target: 'text',
    covariate: 'text',
    level: 'text',
    target_before: 'number',
    target_after: 'number',
    donors_before: 'number',
    donors_after: 'number',
    smd: 'number',
    p_value: 'number',
    smd_adjusted: 'number',
  },
  adjusted_balance: {
    unit: 'text',
    period: 'integer',
    cohort: 'text',
    covariate: 'text',
    level: 'text',
    standard: 'number',
    before: 'number',
    after: 'number',
    smd_before: 'number',
    smd_after: 'number',
  },
  effective_sizes: {
    unit: 'text',
    period: 'integer',
    start: 'text',
    arm: 'text',
    patients: 'count',
    effective_size: 'number',
  },
  placebos: {
    target: 'text',
    unit: 'text',
    is_target: 'boolean',
    pre_error: 'number',
    post_error: 'number',
    ratio: 'number',
    p_value: 'number',
    smallest_p: 'number',
  },
  placebo_gaps: { target: 'text', unit: 'text', time: 'number', gap: 'number' },
  leave_one_out: { target: 'text', donor: 'text', rmst_counterfactual: 'number', rmst_difference: 'number' },
  leave_one_out_curves: { target: 'text', donor: 'text', time: 'number', survival: 'number' },
  estimators: {
    target: 'text',
    method: 'text',
    used: 'boolean',
    largest_error: 'number',
    rms_error: 'number',
    rmst_counterfactual: 'number',
    rmst_difference: 'number',
  },
  diagnostics: {
    target: 'text',
    check: 'text',
    status: 'text',
    value: 'number',
    warn_threshold: 'number',
    fail_threshold: 'number',
    meaning: 'text',
    remedy: 'text',
  },
  data_quality: {
    unit: 'text',
    period: 'integer',
    start: 'text',
    patients: 'count',
    censored_early: 'count',
    events_at_start: 'count',
    late_events: 'count',
    late_expected: 'number',
  },
  sites: {
    source: 'text',
    unit: 'text',
    round: 'integer',
    reach: 'text',
    months_behind: 'integer',
    cells: 'integer',
    cells_waiting: 'integer',
    cells_uncorrected: 'integer',
    cells_withheld: 'integer',
    signed: 'boolean',
  },
  attrition: { source: 'text', reason: 'text', rows: 'count', records: 'count', events: 'count' },
} as const satisfies Record<string, Record<string, ColumnType>>;

/** A batch's table: for each study and target, the RMST difference and the effect on the study's outcome. */
export const BATCH_TABLE = {
  study: 'text',
  status: 'text',
  target: 'text',
  time: 'number',
  time_unit: 'text',
  estimate: 'number',
  lower: 'number',
  upper: 'number',
  verdict: 'text',
  run_id: 'text',
  problem: 'text',
  headline_measure: 'text',
  headline_estimate: 'number',
  headline_lower: 'number',
  headline_upper: 'number',
} as const;

export type TableName = keyof typeof TABLES;

type ValueOf<T> = T extends 'text' ? string : T extends 'boolean' ? boolean : number | null;

type RowOf<Columns> = { -readonly [C in keyof Columns]: ValueOf<Columns[C]> };

export type Row<Name extends TableName> = RowOf<(typeof TABLES)[Name]>;
export type BatchRow = RowOf<typeof BATCH_TABLE>;
export type Tables = { [Name in TableName]: Row<Name>[] };
export type Value = string | number | boolean | null;

export const headlineOfRow = (row: BatchRow) => ({
  measure: row.headline_measure,
  estimate: row.headline_estimate,
  lower: row.headline_lower,
  upper: row.headline_upper,
});

export const TABLE_NAMES = Object.keys(TABLES) as TableName[];

export function emptyTables(): Tables {
  return Object.fromEntries(TABLE_NAMES.map((name) => [name, []])) as Record<TableName, never[]>;
}

/** What attrition says of a share's patients, where it says `used` of a file's rows. */
export const USED_AS_COUNTS = 'used, as coarse counts';

export const VERDICTS = ['pass', 'warn', 'fail'] as const;
export type Verdict = (typeof VERDICTS)[number];

export function worst(statuses: readonly string[]): Verdict {
  return VERDICTS.findLast((verdict) => statuses.includes(verdict)) ?? 'pass';
}
