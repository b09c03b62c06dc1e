import * as Plot from '@observablehq/plot';
import type { TargetView } from '../facts.js';
import { html, range, table } from '../html.js';
import type { Figure } from './figure.js';
import { someOf } from './figure.js';
import { panel, STYLES, survivalDomain, xAxis, yAxis } from './panel.js';

/** With a population's life table: net survival, observed and counterfactual. Its axis goes past 1 if it does. */
export function netSurvivalFigure(view: TargetView): Figure | null {
  const { counterfactual, curves, pre_fit: fitted } = view.tables;
  const rows = counterfactual.filter(({ net_survival }) => net_survival !== null);
  if (rows.length === 0) return null;
  const past = curves.filter(({ period, cohort, at_risk }) => period === 0 && cohort === 'target' && at_risk !== 0);
  const values = [
    ...past.map(({ net_survival }) => net_survival),
    ...rows.flatMap((row) => [
      row.net_survival,
      row.net_survival_lower,
      row.net_survival_upper,
      row.net_survival_observed,
    ]),
  ];
  const domain = [survivalDomain(values)[0], Math.max(1, ...values.map(Number))];
  const netPanel = (title: string, marks: Plot.Markish[]) =>
    panel(title, { x: xAxis(`Time (${view.study.timeUnit})`), y: yAxis({ domain }), marks });
  return {
    name: 'net-survival',
    title: 'Net survival, observed and counterfactual',
    key: [
      ['observed', view.words.observed],
      ['synthetic', view.words.synthetic],
      rows[0].net_survival_lower !== null && ['band', `${view.level} pointwise band`],
    ],
    caption: html`Net survival is survival from the disease alone, with the population's own mortality taken out. It rises where fewer patients die than the population's rates would give. ${domain[0] > 0 && 'The axis does not start at 0.'}`,
    panels: [
      netPanel('Before the change', [
        Plot.line(past, { x: 'time', y: 'net_survival', ...STYLES.observed }),
        Plot.line(fitted, { x: 'time', y: 'net_synthetic', clip: true, ...STYLES.synthetic }),
      ]),
      netPanel('After the change', [
        Plot.areaY(rows, { x: 'time', y1: 'net_survival_lower', y2: 'net_survival_upper', ...STYLES.band }),
        Plot.line(rows, { x: 'time', y: 'net_survival', ...STYLES.synthetic }),
        Plot.line(rows, { x: 'time', y: 'net_survival_observed', ...STYLES.observed }),
      ]),
    ],
    sources: ['counterfactual', 'curves', 'pre_fit'],
    numbers: table(
      ['Time', 'Observed', 'Counterfactual', `${view.level} band`],
      someOf(rows).map((row) => [
        row.time,
        row.net_survival_observed,
        row.net_survival,
        range({ lower: row.net_survival_lower, upper: row.net_survival_upper }),
      ]),
    ),
  };
}
