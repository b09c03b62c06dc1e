import type { Row } from '../../../schemas/tables.js';
import { eventCounts } from '../../stats/assessment/donor-checks.js';
import { overallHazardRatio } from '../../stats/assessment/effects.js';
import type { CauseFit } from '../../stats/assessment/incidence.js';
import { counterfactualIncidence, incidenceEffects, observedIncidence } from '../../stats/assessment/incidence.js';
import { CAUSES } from '../../stats/curves/causes.js';
import type { Fit } from '../../stats/estimators/fit.js';
import type { SyntheticFit } from '../../stats/estimators/synthetic-fit.js';
import type { Replicate } from '../../stats/inference/bootstrap.js';
import type { PlaceboErrors } from '../../stats/inference/calibration.js';
import { applyCalibration, NO_PLACEBOS } from '../../stats/inference/calibration.js';
import { pointwiseBand, widen } from '../../stats/inference/intervals.js';
import { pick } from '../../stats/numerics/vectors.js';
import { meshIndexes } from '../../stats/panel/grids.js';
import type { Analysis } from '../../stats/panel/target.js';
import type { Method } from '../methods/method.js';
import { synthetic } from '../methods/synthetic.js';

interface CompetingFit extends SyntheticFit {
  /** One for each of {@link CAUSES}. */
  causes: SyntheticFit[];
}

/** Each cause's own analysis. Its hazard is independent of the other's, and so is its seed. */
function causesOf({ panel, target, options }: Analysis): Analysis[] {
  return CAUSES.map((_, c) => ({
    panel: { ...panel, ...panel.causes?.[c] },
    target: target.causes?.[c] ?? target,
    rows: null,
    options: { ...options, seed: options.seed + (c + 1) / 4 },
  }));
}

function causeFits(analysis: Analysis, fit: CompetingFit, replicates: Replicate[], errors: PlaceboErrors): CauseFit[] {
  return causesOf(analysis).map((own, c) => {
    const drawn = replicates.flatMap(({ causes }) => causes?.[c] ?? []);
    const curves = drawn.map(({ counterfactual }) => counterfactual);
    const moved = applyCalibration(own, curves, fit.causes[c].survival, errors.causes?.[c] ?? NO_PLACEBOS);
    return {
      analysis: own,
      fit: fit.causes[c],
      replicates: drawn.map((each, b) => ({ ...each, counterfactual: moved[b] })),
    };
  });
}

function withIncidence(
  analysis: Analysis,
  fit: Fit,
  causes: CauseFit[],
  rows: Row<'counterfactual'>[],
): Row<'counterfactual'>[] {
  const { grids } = analysis.panel;
  const indexes = meshIndexes(grids, grids.grid);
  const withBand = (incidence: ReturnType<typeof observedIncidence>) => {
    if (!incidence) return null;
    const curve = pick(incidence.curve, indexes);
    const draws = incidence.draws.map((draw) => pick(draw, indexes));
    return { curve, ...widen(pointwiseBand(draws, curve.length, analysis.options.bootstrap.level), curve, 0) };
  };
  const counterfactual = withBand(counterfactualIncidence(analysis, fit, causes));
  const observed = withBand(observedIncidence(analysis, fit, causes));
  return rows.map((row, i) => {
    const followed = Number.isNaN(row.observed) ? null : observed;
    return {
      ...row,
      incidence: counterfactual?.curve[i] ?? null,
      incidence_lower: counterfactual?.lower[i] ?? null,
      incidence_upper: counterfactual?.upper[i] ?? null,
      incidence_competing: Math.max(0, 1 - Number(row.survival) - Number(counterfactual?.curve[i])),
      incidence_observed: followed?.curve[i] ?? null,
      incidence_observed_lower: followed?.lower[i] ?? null,
      incidence_observed_upper: followed?.upper[i] ?? null,
    };
  });
}

/** A synthetic control for survival free of every cause, and one for each cause's hazard, which share out what is lost. */
export const competing: Method<CompetingFit> = {
  ...synthetic,
  fit: (analysis) => ({ ...synthetic.fit(analysis), causes: causesOf(analysis).map(synthetic.fit) }),

  replicator(analysis, fit) {
    const drawAny = synthetic.replicator(analysis, fit);
    const drawCauses = causesOf(analysis).map((own, c) => synthetic.replicator(own, fit.causes[c]));
    return (streams) => {
      const any = drawAny(streams);
      const causes = drawCauses.flatMap((draw, c) => draw(streams.fork(CAUSES[c])) ?? []);
      return any && causes.length === CAUSES.length ? { ...any, causes } : null;
    };
  },

  calibrate: (analysis, fit) => ({
    ...synthetic.calibrate(analysis, fit),
    causes: causesOf(analysis).map((own, c) => synthetic.calibrate(own, fit.causes[c])),
  }),

  effects(analysis, fit, replicates, errors) {
    const causes = causeFits(analysis, fit, replicates, errors);
    const [event] = causes;
    const ratio = overallHazardRatio(event.analysis, { ...event.fit, end: fit.end }, event.replicates);
    return [
      ...synthetic.effects(analysis, fit, replicates, errors),
      ...incidenceEffects(
        analysis,
        fit.end,
        counterfactualIncidence(analysis, fit, causes),
        observedIncidence(analysis, fit, causes),
      ),
      ...ratio.map((quantity) => ({ ...quantity, measure: 'cause_specific_hazard_ratio' })),
    ];
  },

  assess(analysis, fit, evidence, shared) {
    const own = synthetic.assess(analysis, fit, evidence, shared);
    const replicates = evidence.replicates.filter((replicate) => replicate !== null);
    const causes = causeFits(analysis, fit, replicates, evidence.errors);
    const events = eventCounts(causes[0].analysis);
    return {
      ...own,
      // Other causes can be many where the event itself is too rare to say anything of.
      readings: own.readings.map((reading) =>
        reading.check === 'events' ? { ...reading, value: Math.min(...events) } : reading,
      ),
      tables: { ...own.tables, counterfactual: withIncidence(analysis, fit, causes, shared.counterfactual ?? []) },
    };
  },
};
