import * as Plot from '@observablehq/plot';
import type { TargetView } from '../facts.js';
import { range, table } from '../html.js';
import { capitalised } from '../words.js';
import { type Figure, someOf } from './figure.js';
import { panel, STYLES, xAxis, yAxis } from './panel.js';

/** With competing risks: the chance of each cause by each time, observed and counterfactual. */
export function incidenceFigure(view: TargetView): Figure | null {
  const rows = view.tables.counterfactual.filter(({ incidence }) => incidence !== null);
  if (rows.length === 0) return null;
  const others = rows.map(({ time, observed, incidence_observed, incidence_competing }) => ({
    time,
    incidence: incidence_competing,
    incidence_observed: observed === null ? null : 1 - observed - Number(incidence_observed),
  }));
  const values = [
    ...rows.map(({ incidence_upper }) => incidence_upper),
    ...[...rows, ...others].flatMap((row) => [row.incidence, row.incidence_observed]),
  ];
  const most = Math.max(1e-6, ...values.map(Number));
  const causePanel = (title: string, curves: typeof others, band: Plot.Markish) =>
    panel(title, {
      x: xAxis(`Time (${view.study.timeUnit})`),
      y: yAxis({ domain: [0, most], nice: true }),
      marks: [
        band,
        Plot.line(curves, { x: 'time', y: 'incidence', ...STYLES.synthetic }),
        Plot.line(curves, { x: 'time', y: 'incidence_observed', curve: 'step-after', ...STYLES.observed }),
      ],
    });
  return {
    name: 'incidence',
    title: 'Cumulative incidence, observed and counterfactual',
    key: [
      ['observed', view.words.observed],
      ['synthetic', view.words.synthetic],
      rows[0].incidence_lower !== null && ['band', `${view.level} pointwise band`],
    ],
    caption:
      'The two incidences and survival free of both add up to 1. A fall in one cause leaves more patients to meet the other, so read them together.',
    panels: [
      causePanel(
        capitalised(view.words.event),
        rows,
        Plot.areaY(rows, { x: 'time', y1: 'incidence_lower', y2: 'incidence_upper', ...STYLES.band }),
      ),
      causePanel('Competing causes', others, null),
    ],
    sources: ['counterfactual'],
    numbers: table(
      ['Time', 'Observed', 'Counterfactual', `${view.level} band`],
      someOf(rows).map((row) => [
        row.time,
        row.incidence_observed,
        row.incidence,
        range({ lower: row.incidence_lower, upper: row.incidence_upper }),
      ]),
    ),
  };
}
