import { adjustedNames, statedFor } from '../../schemas/adjust.js';
import { firstDay, lastDay } from '../../schemas/calendar.js';
import { thresholdOf } from '../../schemas/share.js';
import { targetsOf } from '../../schemas/study.js';
import { isoDate } from '../basics/days.js';
import { plural, short, unitName } from '../basics/text.js';
import type { TargetView } from './facts.js';
import { hasCauses } from './facts.js';

const PAPER = 'Han and Shah, 2025; arXiv:2511.14133';

function calendarDesign({ name, study, tables }: TargetView): string[] {
  const { calendar } = study;
  if (!calendar) return [];
  const since = targetsOf(study).find(({ unit }) => unitName(unit) === name)?.since;
  const starts = [...new Set(tables.cells.map(({ start }) => start))];
  const periods = calendar.edges
    ? 'calendar periods'
    : `periods of ${/^\d/.test(calendar.every ?? '') ? '' : 'one '}${calendar.every ?? 'year'}`;
  return [
    `Patients were grouped by their start into ${periods}, of which ${starts.length} were used, from ${starts[0]}; the treatment changed in ${name} on ${isoDate(firstDay(since ?? ''))}.`,
    calendar.washout > 0
      ? `The last ${plural(calendar.washout, 'period')} before the change ${calendar.washout > 1 ? 'were' : 'was'} left out.`
      : '',
    calendar.followedTo ? `Follow-up was censored on ${isoDate(lastDay(calendar.followedTo))}.` : '',
  ];
}

function donorModel({ name, study, fit, tables, words }: TargetView): string[] {
  const shares = tables.candidates.map(
    ({ candidate, share }) => `${candidate.replace('_', ' ')} ${Math.round(100 * Number(share))}%`,
  );
  const weights: Record<string, string> = {
    pcr: `Donor weights were learnt by principal component regression of rank ${fit.rank} (${fit.rank_reason}) and applied to the donors' curves after the change.`,
    simplex:
      "Non-negative donor weights that sum to one were learnt by least squares and applied to the donors' curves after the change.",
    did: "By difference in differences, its own cumulative hazard before the change was multiplied by the ratio of the pooled donors' after the change to theirs before.",
    stacked: `In an extension of that method, the counterfactual was a convex blend of ridge-penalised donor weights and hazard models (${shares.join(', ')}), chosen by leave-one-donor-out error.`,
  };
  const hasManyPeriods = new Set(tables.cells.map(({ start }) => start)).size > 2;
  const matched = hasManyPeriods
    ? `all periods before the change were matched together, each at up to ${tables.pre_fit.length} times. The periods after it were pooled in the proportions of the ${words.treatedPatients}`
    : `the period before the change was matched at ${study.grid.points} ${study.estimator.fitGrid === 'quantile' ? 'quantiles of its pooled times' : 'equally spaced times'}`;
  return [
    `We estimated the survival that patients in ${name} would have had on ${words.control} after the change by synthetic survival control (${PAPER}), with ${fit.donors} donor units that stayed on ${words.control}.`,
    `Kaplan-Meier curves were fitted for each unit and period${study.population === 'both-periods' ? ', in patients seen in both periods' : ''}, and ${matched}.`,
    weights[fit.method],
    'The result was projected onto non-increasing curves between 0 and 1.',
  ];
}

function weighting({ study: { adjust, targets }, words }: TargetView): string[] {
  if (!adjust) return [];
  const names = adjustedNames(adjust);
  const stated = names.filter((name) => statedFor(adjust, name) !== undefined);
  const treated = `the ${words.treatedPatients}${targets.length > 1 ? ' of all targets' : ''}`;
  const standard =
    stated.length === 0
      ? treated
      : stated.length === names.length
        ? 'a stated standard population'
        : `a stated standard for ${stated.join(', ')} and otherwise ${treated}`;
  return [
    `Every unit and period was reweighted on ${names.join(', ')} to ${standard}, by entropy balancing or, for one categorical covariate, direct standardisation.`,
  ];
}

function riskSets({ study, tables }: TargetView): (string | false)[] {
  return [
    tables.diagnostics.some(({ check }) => check === 'early_risk_set') &&
      'Patients were at risk only from their entry into observation.',
    study.conditionOn !== undefined &&
      `The analysis was conditional on survival to ${short(study.conditionOn)} ${study.timeUnit}, from which all times were counted.`,
    hasCauses(tables) &&
      "Survival was free of the event and of its competing causes. Cumulative incidence was estimated by the Aalen-Johansen method, and the counterfactual's was shared between the causes by a synthetic control for each cause-specific hazard.",
  ];
}

function coarsening({ study, hasShares }: TargetView): string | false {
  const isStrict = study.disclosure === 'strict';
  return (
    (isStrict || hasShares) &&
    `${isStrict ? "Every unit's patients were" : 'Sites that shared no rows had their patients'} counted over intervals, merged until each count was 0 or at least ${thresholdOf(study)}, with a constant hazard assumed within each.`
  );
}

function coxModel({ name, tables, words }: TargetView): string[] {
  const terms = tables.cox.map(({ term }) => term).join(', ');
  return [
    `We estimated the survival that patients in ${name} would have had on ${words.control} after the change by regression standardisation (${PAPER}).`,
    `A Cox model with terms for ${terms} was fitted to complete cases, with Breslow's method for ties and the baseline hazard, and its predictions under ${words.control} were averaged over the ${words.treatedPatients} among them.`,
    'This assumes proportional hazards and no unmeasured confounding.',
  ];
}

function intervals({ study, fit, level, hasDonors }: TargetView): string {
  if (!fit.replicates) return 'No intervals were computed.';
  const schemes = {
    both: 'donors, and patients within each unit and period',
    patients: 'patients within each unit and period',
    donors: 'donors',
  };
  const resampled = hasDonors ? schemes[study.bootstrap.resample] : 'patients within each arm';
  const failed = fit.failed_replicates ? `, of which ${fit.failed_replicates} were not estimable` : '';
  const calibrated =
    fit.calibration_scale === null
      ? ''
      : ', and were calibrated to the errors made in predicting each donor from the others';
  return `${level} intervals came from ${fit.replicates} bootstrap replicates${failed} (resampling ${resampled}; seed ${study.seed})${calibrated}.`;
}

/** A paragraph for a manuscript, filled in from what was actually done. */
export function methodsParagraph(view: TargetView): string {
  const { study, tables, words } = view;
  const effect = view.effect('rmst_difference');
  const subgroup = Object.entries(study.where).map(([column, values]) => `${column} ${[values].flat().join(' or ')}`);
  return [
    study.labels?.event !== undefined && `The event was ${study.labels.event}.`,
    ...calendarDesign(view),
    ...(view.hasDonors ? donorModel(view) : coxModel(view)),
    ...weighting(view),
    ...riskSets(view),
    coarsening(view),
    subgroup.length > 0 && `The analysis was restricted to rows with ${subgroup.join(' and ')}.`,
    effect &&
      `The effect was the observed less the counterfactual restricted mean survival up to ${short(effect.time)} ${study.timeUnit}.`,
    intervals(view),
    tables.time_placebos.length > 0 &&
      `Each period before the change was predicted without itself, and the change was moved earlier as a placebo in time${view.fit.calibration_scale === null ? '' : '; the intervals also allow for those errors'}.`,
    study.targets.length > 1 &&
      `The targets' effects were pooled with weights in proportion to their ${words.treatedPatients}, and the replicates drew shared donors alike for all.`,
    view.effect('rmst_gap') &&
      `The target's ${words.controlPatients} after the change were withheld from the fit and used for validation.`,
    tables.balance.length > 0 &&
      "Covariate balance was assessed by Welch's t-test, chi-squared tests and standardised mean differences.",
  ]
    .filter(Boolean)
    .join(' ');
}
