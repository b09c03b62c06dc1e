import type { Row } from '../../../schemas/tables.js';
import type { Quantity } from '../../stats/assessment/effects.js';
import { overallHazardRatio } from '../../stats/assessment/effects.js';
import {
  counterfactualIncidence,
  forecastTimeLost,
  incidenceEffects,
  observedIncidence,
} from '../../stats/assessment/incidence.js';
import { forecastRatio } from '../../stats/assessment/period-effects.js';
import { CAUSES, causeSpecific, oneMinusIncidence } from '../../stats/curves/causes.js';
import { valuesAt } from '../../stats/curves/step-curve.js';
import { pointwiseBand, widen } from '../../stats/inference/intervals.js';
import { pick } from '../../stats/numerics/vectors.js';
import { meshIndexes } from '../../stats/panel/grids.js';
import type { FittedCurves, Outcome } from './outcome.js';

const RATIO = 'cause_specific_hazard_ratio';

const causesIn = ({ further }: FittedCurves) => CAUSES.map((cause) => further[cause]);

function withIncidence(curves: FittedCurves, rows: Row<'counterfactual'>[]): Row<'counterfactual'>[] {
  const { analysis, fit } = curves.main;
  const causes = causesIn(curves);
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

function effects(curves: FittedCurves): Quantity[] {
  const { analysis, fit } = curves.main;
  const causes = causesIn(curves);
  const { event } = curves.further;
  const counterfactual = counterfactualIncidence(analysis, fit, causes);
  const ratio = overallHazardRatio(event.analysis, { ...event.fit, end: fit.end }, event.replicates);
  return [
    ...incidenceEffects(analysis, fit.end, counterfactual, observedIncidence(analysis, fit, causes)),
    ...ratio.map((quantity) => ({ ...quantity, measure: RATIO })),
  ];
}

/** An event that other causes can prevent. Each cause's hazard gets a counterfactual, and they divide what is lost. */
export const competingRisks: Outcome = {
  headline: {
    quantity: 'rmtl',
    ratio: { measure: RATIO, name: 'cause-specific hazard ratio', label: 'Hazard ratio' },
    abbreviation: 'RMTL',
    name: 'restricted mean time lost',
    better: 'lower',
    predicate: ({ event }) => `lost to ${event} an average of`,
  },
  isIn: ({ competing }) => competing !== undefined,
  mainCurve: (table) => causeSpecific(table, 'any'),
  furtherCurves: {
    event: (table) => causeSpecific(table, 'event'),
    competing: (table) => causeSpecific(table, 'competing'),
  },
  eventCurve: ({ further }) => further.event,
  effects,
  periodEffects: (analysis, forecasts) => [
    ...forecastTimeLost(analysis, forecasts),
    forecastRatio(analysis.options.bootstrap, forecasts[0], RATIO),
  ],
  withColumns: withIncidence,
  curveColumns: (curve, times) => ({ incidence: valuesAt(oneMinusIncidence(curve), times).map((free) => 1 - free) }),
  labels: ({ event }, at) => ({
    rmtl: `Time lost to ${event} (RMTL), to ${at}`,
    incidence: `Incidence of ${event} at ${at}`,
  }),
  freeOfAll: ({ event }) => `free of ${event} and of every other cause`,
  description:
    "Survival was free of the event and of its competing causes. Cumulative incidence was estimated by the Aalen-Johansen method, and the counterfactual's was divided between the causes by a synthetic control for each cause-specific hazard.",
};
