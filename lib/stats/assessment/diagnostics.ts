import type { Thresholds } from '../../../schemas/options.js';
import type { Row } from '../../../schemas/tables.js';
import { abridge } from '../../basics/text.js';
import { atRiskAt, withoutWeights } from '../curves/kaplan-meier.js';
import { lastTime } from '../curves/life-table.js';
import type { Fit } from '../estimators/fit.js';
import type { Analysis } from '../panel/target.js';
import type { Balance } from './balance.js';
import type { Summary } from './summary.js';

/** A check's value, before it is held to its thresholds. */
export interface Reading {
  check: string;
  threshold: keyof Thresholds;
  value: number;
  meaning: string;
  remedy: string;
}

/** `among` says which counts of events these are. */
export function eventsReading(counts: number[], among: string): Reading {
  return {
    check: 'events',
    threshold: 'events',
    value: Math.min(...counts),
    meaning: `The fewest events in ${among}.`,
    remedy: 'Check the event codes, wait for more follow-up, or pool small units with "units".',
  };
}

export function* armReadings({ panel, target }: Analysis, fit: Fit): Generator<Reading> {
  if (!target.observed) return;
  yield {
    check: 'at_risk',
    threshold: 'atRisk',
    value: atRiskAt(withoutWeights(target.observed), Math.min(fit.end, lastTime(target.observed)) / 2),
    meaning: 'Treated patients still at risk halfway through their follow-up within the horizon.',
    remedy: 'The later part of the curve rests on very few patients. Set an earlier grid.horizon.',
  };
  yield {
    check: 'follow_up',
    threshold: 'followUp',
    value: fit.end / panel.grids.horizon,
    meaning: 'The proportion of the horizon that the follow-up covers. Effects stop where it ends.',
    remedy: 'Set an earlier grid.horizon, or wait for more follow-up.',
  };
}

/** With `isModelled`, the method compares like with like in every covariate. */
export function* balanceReading(balance: Balance[], isModelled: boolean): Generator<Reading> {
  if (balance.length === 0) return;
  // Small arms exceed an SMD of 0.2 by chance alone, so only what a Bonferroni test confirms is counted.
  const confirmed = balance.filter(
    ({ pValue, verdict }) => pValue < 0.05 / balance.length || verdict === 'complete imbalance',
  );
  const open = confirmed.filter(({ isAdjusted }) => !isAdjusted && !isModelled);
  const byChance = balance.filter((each) => each.verdict === 'imbalanced' && !confirmed.includes(each));
  const list = (text: string, some: Balance[]) =>
    some.length > 0 ? ` ${text}: ${abridge(some.map(({ covariate }) => covariate))}.` : '';
  const notes =
    list('They differ in', open) +
    list(
      `The ${isModelled ? 'model adjusts' : 'weights adjust'} for their differences in`,
      confirmed.filter((each) => !open.includes(each)),
    ) +
    list('An SMD over 0.2 that chance can explain in groups this small is not counted', byChance);
  yield {
    check: 'imbalance',
    threshold: 'imbalance',
    value: Math.max(0, ...open.map(({ smd }) => smd)),
    meaning: `The largest SMD between the target's treated and control patients that is neither chance nor adjusted for.${notes}`,
    remedy:
      'The treated patients were selected, and the difference mixes that with the effect. See "adjust", or method: cox.',
  };
}

export function* validityReadings({ validation, bootstrap }: Summary): Generator<Reading> {
  const holdout = validation.find(({ measure }) => measure === 'rmst_holdout');
  const gap = validation.find(({ measure }) => measure === 'rmst_gap');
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
      meaning: 'The proportion of bootstrap replicates that were not estimable. The intervals rest on the others.',
      remedy: 'Remove covariates with rare levels.',
    };
  }
}

const LOW_IS_BAD: (keyof Thresholds)[] = ['events', 'atRisk', 'followUp', 'placeboEvidence', 'overlap', 'earlyRiskSet'];

/** Says when not to trust a result. A value that could not be worked out is a warning. */
export function diagnose(target: string, readings: Reading[], limits: Thresholds): Row<'diagnostics'>[] {
  return readings.map(({ threshold, ...reading }) => {
    const { warn, fail } = limits[threshold];
    const isPast = (limit: number) => (LOW_IS_BAD.includes(threshold) ? reading.value < limit : reading.value > limit);
    const status = isPast(fail) ? 'fail' : isPast(warn) || Number.isNaN(reading.value) ? 'warn' : 'pass';
    return { target, ...reading, status, warn_threshold: warn, fail_threshold: fail };
  });
}
