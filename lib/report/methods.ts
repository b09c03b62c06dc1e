import { adjustedNames, statedFor } from '../../schemas/adjust.js';
import { firstDay, lastDay } from '../../schemas/calendar.js';
import { thresholdOf } from '../../schemas/share.js';
import type { Study } from '../../schemas/study.js';
import { isRange, targetsOf } from '../../schemas/study.js';
import { isoDate } from '../basics/days.js';
import { abridge, plural, short, unitName } from '../basics/text.js';
import { differenceOf } from '../study/outcomes/outcome.js';
import type { TargetView } from './facts.js';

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

function followUp({ study: { sources, censoring } }: TargetView): (string | false)[] {
  const days = [...new Set(sources.flatMap(({ aliveAt }) => (aliveAt ? isoDate(lastDay(aliveAt)) : [])))];
  return [
    days.length > 0 &&
      `Where events were known to be complete up to a day (${abridge(days)}), all other patients were censored on it.`,
    censoring !== undefined &&
      `Patients were weighted by the inverse of their probability of remaining uncensored, from a Cox model of censoring on ${censoring.dependsOn.join(', ')} in each unit and period.`,
  ];
}

function riskSets({ study, tables, outcome }: TargetView): (string | false)[] {
  return [
    tables.diagnostics.some(({ check }) => check === 'early_risk_set') &&
      'Patients were at risk only from their entry into observation.',
    study.conditionOn !== undefined &&
      `The analysis was conditional on survival to ${short(study.conditionOn)} ${study.timeUnit}, from which all times were counted.`,
    outcome.description,
  ];
}

function coarsening({ study, hasShares }: TargetView): string | false {
  const isStrict = study.disclosure === 'strict';
  return (
    (isStrict || hasShares) &&
    `${isStrict ? "Every unit's events were" : 'Sites that shared no rows had their events'} counted over intervals, merged until each count was 0 or at least ${thresholdOf(study)}, and their times were interpolated within each.`
  );
}

function describeWanted(wanted: Study['where'][string]): string {
  if (!isRange(wanted)) return [wanted].flat().join(' or ');
  return [wanted.from !== undefined && `from ${wanted.from}`, wanted.to !== undefined && `up to ${wanted.to}`]
    .filter(Boolean)
    .join(' ');
}

/** A paragraph for a manuscript, filled in from what was actually done. */
export function methodsParagraph(view: TargetView): string {
  const { study, tables, words } = view;
  const { headline } = view.outcome;
  const effect = view.effect(differenceOf(headline));
  const subgroup = Object.entries(study.where).map(([column, values]) => `${column} ${describeWanted(values)}`);
  return [
    study.labels?.event !== undefined && `The event was ${study.labels.event}.`,
    ...calendarDesign(view),
    ...view.method.describeModel(view),
    ...weighting(view),
    ...followUp(view),
    ...riskSets(view),
    coarsening(view),
    subgroup.length > 0 && `The analysis was restricted to rows with ${subgroup.join(' and ')}.`,
    effect &&
      `The effect was the observed less the counterfactual ${headline.name} up to ${short(effect.time)} ${study.timeUnit}.`,
    view.fit.replicates ? view.method.describeIntervals(view) : 'No intervals were computed.',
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
