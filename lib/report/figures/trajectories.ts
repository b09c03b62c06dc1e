import * as Plot from '@observablehq/plot';
import { short } from '../../basics/text.js';
import type { TargetView } from '../facts.js';
import { html, number, range, table } from '../html.js';
import { type Figure, someOf } from './figure.js';
import { byIndex, panel, rowPanel, STYLES, xAxis, yAxis, zeroLine } from './panel.js';

const MOST_RANKED = 11;
const RATIO_LIMIT = 10;

const timeAxis = ({ study, fit }: TargetView) =>
  xAxis(`Time (${study.timeUnit})`, { domain: [0, Number(fit.horizon)] });

export function gapFigure(view: TargetView): Figure | null {
  const { counterfactual, placebo_gaps: gaps, placebos } = view.tables;
  const isNet = counterfactual.some(({ net_survival }) => net_survival !== null);
  const rows = counterfactual.map((row) =>
    isNet ? { time: row.time, gap: row.net_gap, gap_lower: row.net_gap_lower, gap_upper: row.net_gap_upper } : row,
  );
  if (rows.every(({ gap }) => gap === null)) return null;
  const panels = [
    panel(`Observed minus counterfactual ${isNet ? 'net ' : ''}survival`, {
      marginLeft: 56,
      x: timeAxis(view),
      y: yAxis({ nice: true }),
      marks: [
        Plot.line(gaps, {
          x: 'time',
          y: 'gap',
          z: 'unit',
          ...STYLES.faint,
          strokeOpacity: placebos.length > 40 ? 0.2 : 1,
        }),
        Plot.areaY(rows, { x: 'time', y1: 'gap_lower', y2: 'gap_upper', ...STYLES.band }),
        Plot.ruleY([0], zeroLine),
        Plot.line(rows, { x: 'time', y: 'gap', ...STYLES.observed }),
      ],
    }),
  ];
  const actual = placebos.find((row) => row.is_target);
  if (actual) {
    const ranked = placebos
      .toSorted((a, b) => (b.ratio ?? 0) - (a.ratio ?? 0))
      .filter((row, i) => i < MOST_RANKED || row === actual);
    const title = `Error after the change over error before${ranked.length < placebos.length ? ': the largest' : ''}`;
    const fill = (row: typeof actual) => (row.is_target ? STYLES.observed : STYLES.faint).stroke;
    const names = ranked.map((row) => (row.is_target ? `▸ ${row.unit}` : row.unit));
    panels.push(
      rowPanel(title, names, xAxis('Ratio', { inset: 0 }), [Plot.barX(ranked, { y: byIndex, x: 'ratio', fill })]),
    );
  }
  return {
    name: 'gap',
    title: `The gap over time${view.namesCauses && !isNet ? ', in survival from every cause' : ''}`,
    key: [
      ['observed', 'Target'],
      rows.some((row) => row.gap_lower !== null) && ['band', `${view.level} pointwise band`],
      gaps.length > 0 && ['faint', 'Placebos'],
    ],
    caption: html`Above zero favours ${view.words.treatment}.${
      actual &&
      ` A placebo is a donor analysed as if it had changed treatment, so its gap shows what chance alone gives. The target's rank by error ratio gives p = ${short(actual.p_value)}; with ${placebos.length - 1} placebos, p cannot be under ${short(actual.smallest_p)}.`
    }`,
    panels,
    sources: ['counterfactual', 'placebo_gaps', 'placebos'],
    numbers: table(
      ['Time', 'Gap', `${view.level} band`],
      someOf(rows).map((row) => [row.time, row.gap, range({ lower: row.gap_lower, upper: row.gap_upper })]),
    ),
  };
}

export function hazardFigure(view: TargetView): Figure {
  const rows = view.tables.hazards;
  const hasObserved = rows.some(({ ratio }) => ratio !== null);
  const panels = [
    panel(`Hazard, in events per patient-${view.study.timeUnit.slice(0, -1)}`, {
      marginLeft: 56,
      x: timeAxis(view),
      y: yAxis({ zero: true, nice: true }),
      marks: [
        Plot.line(rows, { x: 'time', y: 'hazard_counterfactual', ...STYLES.synthetic }),
        Plot.line(rows, { x: 'time', y: 'hazard_observed', ...STYLES.observed }),
      ],
    }),
  ];
  // An end of the band that is not estimable is unbounded, so it runs to the edge.
  const within = (value: number) => Math.min(RATIO_LIMIT, Math.max(1 / RATIO_LIMIT, value));
  const band = rows.filter((row) => row.ratio_lower !== null);
  if (hasObserved) {
    panels.push(
      panel('Hazard ratio, observed over counterfactual', {
        x: timeAxis(view),
        y: yAxis({
          type: 'log',
          domain: [1 / RATIO_LIMIT, RATIO_LIMIT],
          ticks: [0.1, 0.25, 0.5, 1, 2, 4, 10],
          tickFormat: number,
        }),
        marks: [
          Plot.areaY(band, {
            x: 'time',
            y1: (row) => within(row.ratio_lower),
            y2: (row) => within(row.ratio_upper ?? RATIO_LIMIT),
            ...STYLES.band,
          }),
          Plot.ruleY([1], zeroLine),
          Plot.line(rows, { x: 'time', y: (row) => (row.ratio > 0 ? row.ratio : null), clip: true, ...STYLES.plain }),
        ],
      }),
    );
  }
  return {
    name: 'hazards',
    title: view.namesCauses ? 'Hazards of every cause together' : 'Hazards',
    key: [
      hasObserved && ['observed', 'Observed'],
      ['synthetic', 'Counterfactual'],
      hasObserved && ['plain', 'Ratio'],
      band.length > 0 && ['band', `${view.level} pointwise band`],
    ],
    caption: `Kernel-smoothed. A ratio under 1 favours ${view.words.treatment}. Late ratios compare the survivors of two different treatments, so read them with care.`,
    panels,
    sources: ['hazards'],
    numbers: table(
      ['Time', 'Observed', 'Counterfactual', 'Ratio', `${view.level} band`],
      someOf(rows).map((row) => [
        row.time,
        row.hazard_observed,
        row.hazard_counterfactual,
        row.ratio,
        range({ lower: row.ratio_lower, upper: row.ratio_upper }),
      ]),
    ),
  };
}
