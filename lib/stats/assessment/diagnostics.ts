import type { Thresholds } from '../../../schemas/options.js';
import type { Verdict } from '../../../schemas/tables.js';
import { abridge } from '../../basics/text.js';
import { atRiskAt } from '../curves/kaplan-meier.js';
import { lastTime } from '../curves/life-table.js';
import { type Case, donorSetting, type Fit } from '../estimators/fit.js';
import { largestAbsolute, rootMeanSquare, subtract, sum } from '../numerics/vectors.js';
import type { Panel, PanelDonor } from '../panel/panel.js';
import type { Balance } from './balance.js';
import type { Summary } from './summary.js';

/** A misfit under one point of survival does not matter, however precise the curves are. */
const HARMLESS_GAP = 0.01;

export interface Diagnostic {
  check: string;
  status: Verdict;
  value: number;
  warn: number;
  fail: number;
  meaning: string;
  remedy: string;
}

interface Reading extends Pick<Diagnostic, 'check' | 'value' | 'meaning' | 'remedy'> {
  threshold: keyof Thresholds;
}

/** The donors whose period-1 curve is carried flat, above zero, to reach the horizon. */
export function carriedFlat({ donors, grids }: Panel): PanelDonor[] {
  return donors.filter(({ post }) => post.lastTime < grids.horizon && post.cell.survival.at(-1) !== 0);
}

function* donorReadings(
  study: Case,
  { weights, pre }: NonNullable<Fit['synthetic']>,
  summary: Summary,
): Generator<Reading> {
  const { donors, grids } = study.panel;
  const target = donorSetting(study).sample.cell;
  const inNoise = (gap: Float64Array, noise: number) =>
    rootMeanSquare(gap) / Math.sqrt(noise / gap.length + HARMLESS_GAP ** 2);
  yield {
    check: 'pre_fit',
    threshold: 'preFit',
    value: inNoise(
      subtract(target.survival, pre),
      target.noise + sum(donors.map((donor, j) => weights[j] ** 2 * donor.pre.cell.noise)),
    ),
    meaning: 'The period-0 gap between the target and its synthetic curve, in units of sampling noise.',
    remedy: 'Add donors that resemble the target, raise the rank, or try method: stacked.',
  };
  const outside = target.survival.map((value, i) => {
    const values = donors.map((donor) => donor.pre.cell.survival[i]);
    return Math.max(0, value - Math.max(...values), Math.min(...values) - value);
  });
  yield {
    check: 'outside_donors',
    threshold: 'outsideDonors',
    value: inNoise(outside, target.noise),
    meaning: "How far the target's period-0 curve lies outside every donor's, in units of sampling noise.",
    remedy: 'The result is an extrapolation. Add donors on that side of the target.',
  };
  const sizes = weights.map(Math.abs);
  yield {
    check: 'extreme_weights',
    threshold: 'weights',
    value: sum(sizes),
    meaning: 'The sum of the absolute weights. A plain average of donors has 1.',
    remedy: 'Large weights of both signs amplify noise. Lower the rank, or use method: simplex.',
  };
  const short = carriedFlat(study.panel);
  const lost = donors.map((donor, j) =>
    short.includes(donor) ? sizes[j] * (1 - donor.post.lastTime / grids.horizon) : 0,
  );
  const flat =
    short.length > 0 ? ` Carried flat past their last follow-up: ${abridge(short.map(({ name }) => name))}.` : '';
  yield {
    check: 'donor_follow_up',
    threshold: 'followUp',
    value: 1 - sum(lost) / sum(sizes),
    meaning: `The share of the horizon over which the donors were followed, by weight.${flat}`,
    remedy: 'A curve carried flat overstates survival. Set an earlier grid.horizon.',
  };
  yield {
    check: 'isotonic_correction',
    threshold: 'isotonic',
    value: largestAbsolute(subtract(summary.raw, summary.survival)),
    meaning: 'The largest change needed to make the weighted sum a survival curve.',
    remedy: 'Lower the rank, or use method: simplex or stacked.',
  };
}

function* armReadings({ panel, target }: Case, fit: Fit): Generator<Reading> {
  const arms = fit.cox ? [target.treated, target.control] : [target.pre, target.treated];
  const events = arms.flatMap((arm) => (arm ? sum(arm.events) : []));
  if (!fit.cox) events.push(sum(panel.donors.map((donor) => sum(donor.post.cell.events))));
  yield {
    check: 'events',
    threshold: 'events',
    value: Math.min(...events),
    meaning: `The fewest events in ${fit.cox ? 'either arm' : "the target's period 0, its observed arm, or all donors' period 1"}.`,
    remedy: 'Check the event codes, wait for more follow-up, or pool small units with "units".',
  };
  if (!target.treated) return;
  yield {
    check: 'at_risk',
    threshold: 'atRisk',
    value: atRiskAt(target.treated, Math.min(fit.end, lastTime(target.treated)) / 2),
    meaning: 'Treated patients still at risk halfway through their follow-up within the horizon.',
    remedy: 'The later part of the curve rests on very few patients. Set an earlier grid.horizon.',
  };
  yield {
    check: 'follow_up',
    threshold: 'followUp',
    value: fit.end / panel.grids.horizon,
    meaning: 'The share of the horizon that the follow-up covers. Effects stop where it ends.',
    remedy: 'Set an earlier grid.horizon, or wait for more follow-up.',
  };
}

function* validityReadings({ validation, bootstrap }: Summary, balance: Balance[]): Generator<Reading> {
  if (balance.length > 0) {
    // Small arms exceed an SMD of 0.2 by chance alone, so only what a Bonferroni test confirms is counted.
    const confirmed = balance.filter(
      ({ pValue, verdict }) => pValue < 0.05 / balance.length || verdict === 'complete imbalance',
    );
    const names =
      confirmed.length > 0 ? ` They differ in: ${abridge(confirmed.map(({ covariate }) => covariate))}.` : '';
    yield {
      check: 'imbalance',
      threshold: 'imbalance',
      value: Math.max(0, ...confirmed.map(({ smd }) => smd)),
      meaning: `The largest SMD between the target's treated and control patients that chance does not explain.${names}`,
      remedy: 'The treated patients were selected, and the difference mixes that with the effect. See method: cox.',
    };
  }
  const [holdout, gap] = ['rmst_holdout', 'rmst_gap'].map((name) => validation.find(({ measure }) => measure === name));
  if (holdout && gap) {
    yield {
      check: 'holdout',
      threshold: 'holdout',
      // With no bootstrap, the counterfactual is taken to be as uncertain as the holdout.
      value: Math.abs(gap.estimate) / (gap.standardError || Math.SQRT2 * holdout.standardError),
      meaning: 'The RMST gap between the holdout and the counterfactual, in standard errors.',
      remedy:
        'Either the donors do not predict the target, or the holdout is unlike its other patients. Read the balance.',
    };
  }
  if (bootstrap.replicates > 0) {
    yield {
      check: 'failed_replicates',
      threshold: 'failedReplicates',
      value: bootstrap.failed / bootstrap.replicates,
      meaning: 'The share of bootstrap replicates that were not estimable. The intervals rest on the others.',
      remedy: 'Remove covariates with rare levels.',
    };
  }
}

const LOW_IS_BAD: (keyof Thresholds)[] = ['events', 'atRisk', 'followUp'];

/** Says when not to trust a result. A value that could not be worked out is a warning. */
export function diagnose(
  study: Case,
  fit: Fit,
  summary: Summary,
  balance: Balance[],
  limits: Thresholds,
): Diagnostic[] {
  const readings = [
    ...(fit.synthetic ? donorReadings(study, fit.synthetic, summary) : []),
    ...armReadings(study, fit),
    ...validityReadings(summary, balance),
  ];
  return readings.map(({ threshold, ...reading }) => {
    const { warn, fail } = limits[threshold];
    const isPast = (limit: number) => (LOW_IS_BAD.includes(threshold) ? reading.value < limit : reading.value > limit);
    const status = isPast(fail) ? 'fail' : isPast(warn) || Number.isNaN(reading.value) ? 'warn' : 'pass';
    return { ...reading, status, warn, fail };
  });
}
