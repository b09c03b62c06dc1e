import type { Study } from '../../schemas/study.js';
import type { TableName, Tables } from '../../schemas/tables.js';
import { methodFor } from '../study/methods/list.js';
import { isFirstRelease } from './results.js';

/** Where the corrections are listed. It is in the package. */
export const CORRECTIONS_PAGE = 'docs/corrections.md';

type Cells = Record<string, unknown>;

/** Says whether a value of an earlier release has been corrected since. With no column: whether its row may be gone. */
export type IsCorrected = (row: Cells, column?: string) => boolean;

/** For each table, the columns that were corrected, in all of its rows or in some. */
type Corrected = Partial<Record<TableName, IsCorrected>>;

const columns =
  (pattern: RegExp): IsCorrected =>
  (_, column) =>
    column !== undefined && pattern.test(column);
const everything: IsCorrected = () => true;
const isInterval = columns(/^(lower|upper|std_err)$/);

/** The Cox model and its standardised curve hold. What was compared with that curve does not. */
function ofCox({ balance }: Tables): Corrected {
  const hasIncompleteRows = balance.some((row) => row.treated_missing !== 0);
  const holds = hasIncompleteRows ? /^rmst_difference_adjusted$/ : /^(rmst|survival)_observed$|_adjusted$/;
  return {
    counterfactual: columns(hasIncompleteRows ? /^(gap|observed|lower|upper)/ : /^(gap|lower|upper)/),
    effects: (row, column) =>
      isInterval(row, column) ||
      (column === 'estimate' && !holds.test(String(row.measure))) ||
      (column === 'time' && hasIncompleteRows),
    hazards: columns(hasIncompleteRows ? /^(hazard|cumulative|ratio)/ : /counterfactual|^ratio/),
    diagnostics: (row, column) =>
      (row.check === 'imbalance' || hasIncompleteRows) && (column === 'value' || column === 'status'),
  };
}

/** The observed curves hold, and so does the paper's own fit where every curve before the change is known throughout. */
function ofDonorMethods({ curves }: Tables, { estimator }: Study): Corrected {
  const wasCarriedFlat = (period: number) =>
    curves.some((row) => row.period === period && row.at_risk === 0 && Number(row.survival) > 0);
  const isRefitted = estimator.method === 'stacked' || wasCarriedFlat(0) || estimator.rank === 'cv';
  const ofFit = (pattern: RegExp) => columns(isRefitted ? pattern : /^$/);
  const isObserved = (row: Cells) => /^(rmst|survival)_observed$|_holdout$/.test(String(row.measure));
  const measures: IsCorrected = (row, column) => isInterval(row, column) || (column === 'estimate' && !isObserved(row));
  return {
    weights: ofFit(/^weight$/),
    pre_fit: ofFit(/^(observed|synthetic)$/),
    singular_values: isRefitted ? everything : undefined,
    candidates: columns(/^share$/),
    counterfactual: (row, column) =>
      columns(/^(survival$|lower|upper|hazard|gap)/)(row, column) || ofFit(/^survival_raw$/)(row, column),
    effects: measures,
    validation: measures,
    hazards: columns(/counterfactual|^ratio/),
    fits: (row, column) => columns(/^calibration/)(row, column) || ofFit(/^rank$/)(row, column),
    placebos: columns(/error|ratio|^p_value$/),
    placebo_gaps: columns(/^gap$/),
    leave_one_out: (_, column) => column !== 'donor',
    leave_one_out_curves: (_, column) => column === undefined || column === 'survival',
    estimators: columns(/error|^rmst/),
    diagnostics: (row, column) =>
      !/^(events|at_risk|follow_up|imbalance)$/.test(String(row.check)) && (column === 'value' || column === 'status'),
  };
}

/** The values that `minCellCount` once let through. */
const HIDDEN_SINCE = {
  curves: /^(survival|std_err)$/,
  balance: /^(smd|p_value)$/,
  counterfactual: /^(observed|holdout|gap)/,
  hazards: /_observed$|^ratio/,
  pre_fit: /^observed$/,
  diagnostics: /^value$/,
} as const;

/** A value that is now blank cannot be compared, and nor can a row whose level has lost its name. */
function withHidden(corrected: Corrected, now: Tables): Corrected {
  const all: Corrected = { ...corrected };
  for (const table of Object.keys(HIDDEN_SINCE) as (keyof typeof HIDDEN_SINCE)[]) {
    const rows: Cells[] = now[table];
    const isSameRow = (a: Cells, b: Cells) =>
      ['target', 'unit', 'period', 'cohort', 'covariate', 'check', 'time'].every((key) => a[key] === b[key]);
    all[table] = (row, column) =>
      Boolean(corrected[table]?.(row, column)) ||
      (column !== undefined &&
        HIDDEN_SINCE[table].test(column) &&
        rows.some((each) => each[column] === null && isSameRow(each, row)));
  }
  if (now.balance_levels.some(({ level }) => level.startsWith('(rare ')))
    all.balance_levels = (_, column) => !column || column === 'level';
  if (now.cox.some(({ term }) => term.includes('(rare '))) all.cox = (_, column) => !column || column === 'term';
  return all;
}

/** The first release published a rare unit's name. One that a study expects still keeps it, so the rows can be matched. */
export function asPublishedBy(version: string, study: Study, { cohorts }: Pick<Tables, 'cohorts'>): Study {
  return isFirstRelease(version)
    ? { ...study, expect: { units: [...new Set(cohorts.map(({ unit }) => unit))] } }
    : study;
}

/** No effect or its interval has changed: only three checks, the bands at time 0, and the curve of `stacked` before the change. */
function sinceSecondRelease({ estimator }: Study): Corrected {
  const ofEveryMethod: Corrected = {
    diagnostics: (row, column) =>
      /^(pre_fit|pre_trend|outside_donors)$/.test(String(row.check)) && (column === 'value' || column === 'status'),
    counterfactual: (row, column) =>
      row.time === 0 && /^(lower|lower_simultaneous|comparator_lower)$/.test(column ?? ''),
  };
  if (estimator.method !== 'stacked') return ofEveryMethod;
  return { ...ofEveryMethod, pre_fit: columns(/^synthetic$/), placebos: columns(/^(pre_error|ratio|p_value)$/) };
}

/** What has been corrected since the release that made some results. `now` are their tables as recomputed. */
export function correctionsSince(version: string, study: Study, now: Tables): Corrected {
  if (/^0\.2\.\d+$/.test(version)) return sinceSecondRelease(study);
  if (!isFirstRelease(version)) return {};
  const corrected = methodFor(study.estimator).needs.donors > 0 ? ofDonorMethods(now, study) : ofCox(now);
  return study.minCellCount > 1 ? withHidden(corrected, now) : corrected;
}
