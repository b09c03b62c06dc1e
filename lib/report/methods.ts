import { short } from '../basics/text.js';
import type { TargetView } from './facts.js';

const PAPER = 'Han and Shah, 2025; arXiv:2511.14133';

function donorModel({ name, study, fit, tables }: TargetView): string[] {
  const times =
    study.estimator.fitGrid === 'quantile' ? 'quantiles of the pooled period-0 times' : 'equally spaced times';
  const shares = tables.candidates.map(
    ({ candidate, share }) => `${candidate.replace('_', ' ')} ${Math.round(100 * Number(share))}%`,
  );
  const weights: Record<string, string> = {
    pcr: `Donor weights were learnt by principal component regression of rank ${fit.rank} (${fit.rank_reason}) and applied to the donors' period-1 curves.`,
    simplex:
      "Non-negative donor weights that sum to one were learnt by least squares and applied to the donors' period-1 curves.",
    stacked: `In an extension of that method, period 1 was predicted by a convex blend of ridge-penalised donor weights and proportional and additive hazard models (${shares.join(', ')}), chosen by leave-one-donor-out error.`,
  };
  return [
    `We estimated the survival that patients in ${name} would have had on control in period 1 by synthetic survival control (${PAPER}), with ${fit.donors} donor units that stayed on control.`,
    `Kaplan-Meier curves were fitted for each unit and period${study.population === 'both-periods' ? ', in patients seen in both periods' : ''}, and period 0 was matched at ${study.grid.points} ${times}.`,
    weights[fit.method],
    'The result was projected onto non-increasing curves between 0 and 1.',
  ];
}

function coxModel({ name, tables }: TargetView): string[] {
  const terms = tables.cox.map(({ term }) => term).join(', ');
  return [
    `We estimated the survival that patients in ${name} would have had on control in period 1 by regression standardisation (${PAPER}).`,
    `A Cox model with terms for ${terms} was fitted to complete cases, with Breslow's method for ties and the baseline hazard, and its predictions under control were averaged over all of those patients.`,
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
  const { study, tables } = view;
  const effect = view.effect('rmst_difference');
  const subgroup = Object.entries(study.where).map(([column, values]) => `${column} ${[values].flat().join(' or ')}`);
  return [
    ...(view.hasDonors ? donorModel(view) : coxModel(view)),
    subgroup.length > 0 && `The analysis was restricted to rows with ${subgroup.join(' and ')}.`,
    effect &&
      `The effect was the observed less the counterfactual restricted mean survival up to ${short(effect.time)} ${study.timeUnit}.`,
    intervals(view),
    view.effect('rmst_gap') &&
      "The target's period-1 control patients were withheld from the fit and used for validation.",
    tables.balance.length > 0 &&
      "Covariate balance was assessed by Welch's t-test, chi-squared tests and standardised mean differences.",
  ]
    .filter(Boolean)
    .join(' ');
}
