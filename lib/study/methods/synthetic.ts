import { isCalibrated } from '../../../schemas/options.js';
import { plural } from '../../basics/text.js';
import type { Quantity } from '../../stats/assessment/effects.js';
import { curveEffects, overallHazardRatio } from '../../stats/assessment/effects.js';
import type { FittedCurve } from '../../stats/assessment/fitted-curve.js';
import { influenceOf } from '../../stats/estimators/influence.js';
import type { SyntheticFit } from '../../stats/estimators/synthetic-fit.js';
import { ESTIMATORS, estimatorOf, fitSynthetic } from '../../stats/estimators/synthetic-fit.js';
import { tailFit } from '../../stats/estimators/tail-fit.js';
import { syntheticReplicator } from '../../stats/inference/bootstrap.js';
import { calibrate } from '../../stats/inference/calibration.js';
import { periodForecasts } from '../../stats/inference/forecasts.js';
import type { Sensitivity } from '../../stats/inference/placebos.js';
import { probeSensitivity } from '../../stats/inference/placebos.js';
import { sum } from '../../stats/numerics/vectors.js';
import { comparisonOf } from '../../stats/panel/comparison.js';
import type { Analysis } from '../../stats/panel/target.js';
import { sensitivityTables } from '../tables/sensitivity-tables.js';
import { donorTables, tuningTables } from '../tables/synthetic-tables.js';
import { describeBootstrap, describeEstimand, PAPER } from './descriptions.js';
import type { Assessed, Assessment, Method, MethodFacts } from './method.js';

const RESAMPLED = {
  both: 'donors, and patients within each unit and period',
  patients: 'patients within each unit and period',
  donors: 'donors',
};

export function eventsWithDonors(analysis: Analysis): ReturnType<Method['events']> {
  const { past, observed } = analysis.target;
  const own = [past, observed].flatMap((curve) => (curve ? sum((curve.unweighted ?? curve).events) : []));
  const ofDonors = sum(comparisonOf(analysis).donors.map((donor) => sum(donor.after.events)));
  return {
    counts: [...own, Math.round(ofDonors)],
    among: 'the target before the change, its treated patients, or all donors after the change',
  };
}

export function observedAgainstCounterfactual({ analysis, fit, replicates }: FittedCurve): Quantity[] {
  return [...curveEffects(analysis, fit, replicates), ...overallHazardRatio(analysis, fit, replicates)];
}

function assess(
  { analysis, fit, errors }: FittedCurve<SyntheticFit>,
  sensitivity: Sensitivity | null,
  { row, observed }: Assessed,
): Assessment {
  const rank = fit.tuning.spectrum?.rank ?? Number.NaN;
  const warnings = [
    Number(analysis.options.estimator.rank) > rank && `the donors support a rank of only ${rank}, which was used`,
    errors.calibration?.donors === 0 &&
      'no donor has enough events to calibrate the intervals, so there is no evidence to narrow them',
  ];
  const comparison = comparisonOf(analysis);
  const donorFit = {
    comparison,
    weights: fit.weights,
    influence: influenceOf(analysis, comparison, fit),
    before: fit.before,
    matchesPast: estimatorOf(analysis).matchesPast,
    tail: tailFit(analysis, fit),
    correction: fit.correction,
  };
  return {
    donorFit,
    tables: {
      ...donorTables(analysis, donorFit),
      ...tuningTables(fit.tuning, row),
      ...(sensitivity && sensitivityTables(analysis, observed, sensitivity)),
    },
    warnings: warnings.filter((warning) => warning !== false),
  };
}

function describeMatch({ study, tables, words }: MethodFacts): string {
  const hasManyPeriods = new Set(tables.cells.map(({ start }) => start)).size > 2;
  const matched = hasManyPeriods
    ? `all periods before the change were matched together, each at up to ${tables.pre_fit.length} times. The periods after it were pooled in the proportions of the ${words.treatedPatients}`
    : `the period before the change was matched at ${study.grid.points} ${study.estimator.fitGrid === 'quantile' ? 'quantiles of its pooled times' : 'equally spaced times'}`;
  return `Kaplan-Meier curves were fitted for each unit and period${study.population === 'both-periods' ? ', in patients seen in both periods' : ''}, and ${matched}.`;
}

/** The paper's Case 2: the counterfactual is made from donors, by the estimator of this name. */
function synthetic<Name extends string>(
  name: Name,
  describeWeights: (facts: MethodFacts) => string,
): Method<Name, SyntheticFit> {
  return {
    name,
    title: `method: ${name}`,
    needs: { donors: ESTIMATORS[name].fewestDonors ?? 2, rows: false },
    refuses: [],
    adjustsForCovariates: false,
    narrow: (analysis) => analysis,
    fit: fitSynthetic,
    replicator: syntheticReplicator,
    calibrate: (analysis, fit) => ({
      calibration: isCalibrated(analysis.options) ? calibrate(analysis, fit) : null,
      forecasts: periodForecasts(analysis, fit),
    }),
    probe: probeSensitivity,
    effects: observedAgainstCounterfactual,
    events: eventsWithDonors,
    assess,
    describeModel: (facts) => [
      describeEstimand(
        facts,
        `synthetic survival control (${PAPER}), with ${plural(Number(facts.fit.donors), 'donor unit')} that stayed on ${facts.words.control}`,
      ),
      describeMatch(facts),
      describeWeights(facts),
      'The result was projected onto non-increasing curves between 0 and 1.',
    ],
    describeIntervals: (facts) => describeBootstrap(facts, RESAMPLED[facts.study.bootstrap.resample]),
  };
}

export const SYNTHETIC_METHODS = [
  synthetic(
    'pcr',
    ({ fit }) =>
      `Donor weights were learnt by principal component regression of rank ${fit.rank} (${fit.rank_reason}) and applied to the donors' curves after the change.`,
  ),
  synthetic(
    'simplex',
    () =>
      "Non-negative donor weights that sum to one were learnt by least squares and applied to the donors' curves after the change.",
  ),
  synthetic('stacked', ({ tables }) => {
    const blend = tables.candidates.map(
      (row) => `${row.candidate.replace('_', ' ')} ${Math.round(100 * Number(row.share))}%`,
    );
    return `In an extension of that method, the counterfactual was a convex blend of ridge-penalised donor weights and hazard models (${blend.join(', ')}), chosen by leave-one-donor-out error.`;
  }),
  synthetic(
    'did',
    () =>
      "By difference in differences, the target's cumulative hazard before the change was multiplied by the ratio of the pooled donors' after the change to theirs before.",
  ),
];
