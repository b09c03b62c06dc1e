import { plural } from '../../basics/text.js';
import type { FittedCurve } from '../../stats/assessment/fitted-curve.js';
import { valuesAt } from '../../stats/curves/step-curve.js';
import type { TailFit } from '../../stats/estimators/tail-fit.js';
import type { HierarchicalFit } from '../../stats/hierarchical/fit.js';
import { fitHierarchical } from '../../stats/hierarchical/fit.js';
import { hierarchicalForecasts } from '../../stats/hierarchical/period-forecasts.js';
import { LEVEL_PRIOR } from '../../stats/hierarchical/priors.js';
import { hierarchicalReplicator } from '../../stats/hierarchical/replicates.js';
import { countUpTo } from '../../stats/numerics/vectors.js';
import { comparisonOf, ownProfile } from '../../stats/panel/comparison.js';
import type { Analysis } from '../../stats/panel/target.js';
import { donorTables } from '../tables/synthetic-tables.js';
import { describeEstimand } from './descriptions.js';
import type { Assessment, Method } from './method.js';
import { eventsWithDonors, observedAgainstCounterfactual } from './synthetic.js';

function tailOf({ panel, target }: Analysis, { before }: HierarchicalFit): TailFit | null {
  if (!panel.tail) return null;
  const { axis } = panel.tail;
  const own = ownProfile(target, target.before[0], axis);
  const cut = (values: Float64Array) =>
    values.slice(countUpTo(axis.times, Number(panel.grids.fit.times.at(-1))), own.known);
  const tail = {
    time: cut(axis.times),
    observed: cut(own.survival),
    synthetic: cut(before),
    variance: cut(own.variance),
  };
  return tail.time.length > 0 ? tail : null;
}

function assess({ analysis, fit }: FittedCurve<HierarchicalFit>): Assessment {
  const { grids, tail: layer } = analysis.panel;
  const before = layer ? valuesAt({ time: layer.axis.times, survival: fit.before }, grids.fit.times) : fit.before;
  const donorFit = {
    comparison: comparisonOf(analysis),
    weights: fit.weights,
    influence: fit.weights,
    before,
    matchesPast: false,
    tail: tailOf(analysis, fit),
    correction: 0,
  };
  return { donorFit, samplingError: fit.samplingError, tables: donorTables(analysis, donorFit), warnings: [] };
}

/** One model of every unit's hazard over the periods. Its posterior gives the estimate and the intervals. */
export const hierarchical: Method<'hierarchical', HierarchicalFit> = {
  name: 'hierarchical',
  title: 'the hierarchical model',
  needs: { donors: 1, rows: false },
  refuses: [],
  adjustsForCovariates: false,
  narrow: (analysis) => analysis,
  fit: fitHierarchical,
  replicator: hierarchicalReplicator,
  calibrate: (analysis, fit) => ({ calibration: null, forecasts: hierarchicalForecasts(analysis, fit) }),
  probe: () => null,
  effects: observedAgainstCounterfactual,
  events: eventsWithDonors,
  errorSources: ({ sources }) => sources,
  assess,
  describeModel: (facts) => [
    describeEstimand(
      facts,
      `a hierarchical model of its hazard and that of ${plural(Number(facts.fit.donors), 'donor unit')} that stayed on ${facts.words.control}`,
    ),
    'Each unit and period had its own level and shape of hazard about a common baseline, so hazards were not assumed to be proportional.',
    "Each of these was the sum of a period effect, trends that units share, and the unit's own lasting level, slope, random walk and shock, whose variances were learnt from all units, with heavy tails.",
    `The standard deviations of the last three had half-Cauchy priors with scale ${LEVEL_PRIOR.drift} in log hazard, a size that was taken from real cohorts.`,
    `The ${facts.words.treatedPatients} were not in the model, and their curve was Kaplan-Meier's.`,
  ],
  describeIntervals: ({ level, fit, study }) =>
    `${level} intervals were equal-tailed posterior intervals, from ${fit.replicates} draws (seed ${study.seed}).`,
};
