import type { Row } from '../../../schemas/tables.js';
import type { Quantity } from '../../stats/assessment/effects.js';
import {
  counterfactualNet,
  excessRatio,
  forecastNet,
  netEffects,
  observedNet,
} from '../../stats/assessment/net-effects.js';
import { populationRate, underBackground } from '../../stats/curves/common-background.js';
import { atRiskAt } from '../../stats/curves/kaplan-meier.js';
import { rowsUpTo } from '../../stats/curves/life-table.js';
import { netErrorsAt, netSurvivalAt, poharPerme } from '../../stats/curves/pohar-perme.js';
import { pointwiseBand } from '../../stats/inference/intervals.js';
import { pick, subtract } from '../../stats/numerics/vectors.js';
import { meshIndexes } from '../../stats/panel/grids.js';
import type { FittedCurves, Outcome } from './outcome.js';

const RATIO = 'excess_hazard_ratio';

function netCurves({ main, further: { net } }: FittedCurves) {
  const { end } = main.fit;
  const treated = main.analysis.target.whole?.observed;
  return {
    counterfactual: counterfactualNet(net, end),
    observed: observedNet(treated ? poharPerme(treated) : null, net, end),
  };
}

function effects(curves: FittedCurves): Quantity[] {
  const { analysis, fit } = curves.main;
  const { grids } = analysis.panel;
  const { counterfactual, observed } = netCurves(curves);
  const quantities = netEffects(grids, fit.end, counterfactual, observed);
  const treated = analysis.target.observed;
  if (!observed || !treated) return quantities;
  const mesh = grids.mesh.times;
  const atRisk = mesh.map((_, i) => atRiskAt(treated, mesh[i - 1] ?? 0)).fill(0, rowsUpTo(mesh, fit.end));
  return [...quantities, { measure: RATIO, time: fit.end, ...excessRatio(counterfactual, observed, atRisk) }];
}

function withNetSurvival(curves: FittedCurves, rows: Row<'counterfactual'>[]): Row<'counterfactual'>[] {
  const { panel, options } = curves.main.analysis;
  const indexes = meshIndexes(panel.grids, panel.grids.grid);
  const { counterfactual, observed } = netCurves(curves);
  const bandOf = (draws: Float64Array[]) =>
    pointwiseBand(
      draws.map((draw) => pick(draw, indexes)),
      indexes.length,
      options.bootstrap.level,
    );
  const band = bandOf(counterfactual.draws);
  const gapBand = bandOf(observed?.draws.map((draw, b) => subtract(draw, counterfactual.draws[b])) ?? []);
  return rows.map((row, i) => {
    const estimate = counterfactual.curve[indexes[i]];
    const own = Number.isNaN(row.observed) ? undefined : observed?.curve[indexes[i]];
    return {
      ...row,
      net_survival: estimate,
      net_survival_lower: Math.min(estimate, band.lower[i]),
      net_survival_upper: Math.max(estimate, band.upper[i]),
      ...(own !== undefined && {
        net_survival_observed: own,
        net_gap: own - estimate,
        net_gap_lower: gapBand.lower[i],
        net_gap_upper: gapBand.upper[i],
      }),
    };
  });
}

/** Survival from the disease alone: what it would be if nobody died as the general population does. */
export const netSurvival: Outcome = {
  headline: {
    quantity: 'net_rmst',
    ratio: { measure: RATIO, name: 'excess hazard ratio', label: 'Excess hazard ratio' },
    abbreviation: 'Net RMST',
    name: 'restricted mean net survival',
    better: 'higher',
    predicate: () => 'would, with no other cause of death, have lived for an average of',
  },
  isIn: ({ net }) => net !== undefined,
  mainCurve: ({ net: _, netSquares: __, ...table }) => table,
  furtherCurves: { net: (table, { background, horizon }) => underBackground(table, background, horizon) },
  // With the highest rate, no unit's curve rises unless its patients outlive their population by far.
  background: (units, horizon) => Math.max(0, ...units.map((curve) => populationRate(curve, horizon))),
  examined: 'net',
  eventCurve: ({ main }) => main,
  effects,
  periodEffects: (analysis, [forecast]) =>
    forecastNet(analysis, forecast, analysis.panel.further?.net.background ?? 0, RATIO),
  withColumns: withNetSurvival,
  curveColumns(curve, times) {
    const net = poharPerme(curve);
    return net ? { net_survival: netSurvivalAt(net, times), net_std_err: netErrorsAt(net, times) } : {};
  },
  labels: (_, at) => ({ net_rmst: `Restricted mean net survival to ${at}`, net_survival: `Net survival at ${at}` }),
  description:
    "Net survival was estimated by the method of Pohar Perme, Stare and Estève (2012), against the population's life table by sex, age and year. Its counterfactual was fitted to each unit's net survival under one common rate of other deaths, which was then taken off again.",
};
