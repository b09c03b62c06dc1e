import * as Plot from '@observablehq/plot';
import { short } from '../../basics/text.js';
import { byInfluence } from '../../older-releases/tables.js';
import { headingFor } from '../../study/outcomes/list.js';
import { examinedQuantity } from '../../study/outcomes/outcome.js';
import type { TargetView } from '../facts.js';
import { html, table } from '../html.js';
import type { Figure } from './figure.js';
import { byIndex, INK, type Panel, panel, rowPanel, STYLES, xAxis, zeroLine } from './panel.js';

const MOST_DONORS = 20;
const BLUE = STYLES.synthetic.stroke;

const largestOf = (count: number) => (count > MOST_DONORS ? `: the ${MOST_DONORS} largest of ${count}` : '');

function barPanel(title: string, axis: string, bars: [name: string, value: number | null][]): Panel {
  const marks = [Plot.barX(bars, { y: byIndex, x: ([, value]) => value, fill: BLUE }), Plot.ruleX([0], zeroLine)];
  return rowPanel(
    title,
    bars.map(([name]) => name),
    xAxis(axis, { inset: 0 }),
    marks,
  );
}

function spectrumPanel({ tables, fit }: TargetView): Panel {
  const rows = tables.singular_values.slice(0, Math.max(MOST_DONORS, Number(fit.rank) + 2));
  const high = Math.log10(Number(rows[0].singular_value));
  const low = Math.log10(Number(rows[rows.length - 1].singular_value));
  const powers = Array.from({ length: Math.floor(high) - Math.floor(low) + 2 }, (_, i) => 10 ** (Math.floor(low) + i));
  const step = Math.ceil(rows.length / 10);
  return panel(`Singular values: ${fit.rank} kept`, {
    x: xAxis('Component', {
      domain: [0.5, rows.length + 0.5],
      ticks: rows.filter((_, i) => i % step === 0).map((row) => row.component),
    }),
    y: {
      type: 'log',
      label: null,
      grid: true,
      domain: [powers[0], powers.at(-1)],
      tickSize: 0,
      ticks: powers,
      tickFormat: '~g',
    },
    marks: [
      Plot.ruleX([Number(fit.rank) + 0.5], { ...zeroLine, strokeDasharray: '3 3' }),
      Plot.dot(rows, {
        x: 'component',
        y: 'singular_value',
        r: 4,
        stroke: BLUE,
        fill: (row) => (row.kept ? BLUE : '#fff'),
      }),
    ],
  });
}

export function weightsFigure(view: TargetView): Figure | null {
  const weights = byInfluence(view.tables.weights);
  const { singular_values: spectrum, candidates } = view.tables;
  if (weights.length === 0) return null;
  const ranked = weights.toSorted((a, b) => Math.abs(b.weight ?? 0) - Math.abs(a.weight ?? 0));
  const shown = ranked.slice(0, MOST_DONORS).sort((a, b) => (b.weight ?? 0) - (a.weight ?? 0));
  const panels = [
    barPanel(
      `Donor weights${largestOf(weights.length)}`,
      'Weight',
      shown.map((row) => [row.donor, row.weight]),
    ),
  ];
  if (spectrum.length > 0) panels.push(spectrumPanel(view));
  if (candidates.length > 0)
    panels.push(
      barPanel(
        'The blend',
        'Share',
        candidates.map((row) => [row.candidate.replace('_', ' '), row.share]),
      ),
    );
  return {
    name: 'weights',
    title: 'What the synthetic control is made of',
    caption: html`A donor's weight is how far the counterfactual follows a change in it. They sum to ${short(weights.reduce((total, row) => total + (row.weight ?? 0), 0))}.
${spectrum.length > 0 && `They are not constrained, and can be negative. Filled points are the components kept: ${view.fit.rank_reason}.`}
${candidates.length > 0 && 'They are those of the whole blend.'}`,
    panels,
    sources: ['weights', spectrum.length > 0 ? 'singular_values' : 'candidates'],
    numbers: table(
      ['Donor', 'Weight'],
      shown.map((row) => [row.donor, row.weight]),
    ),
  };
}

export function robustnessFigure(view: TargetView): Figure | null {
  const { leave_one_out: omitted, estimators } = view.tables;
  if (omitted.length === 0) return null;
  const quantity = examinedQuantity(view.outcome);
  const [measure, label] = view.effect('rmst_difference')
    ? (['rmst_difference', headingFor(`${quantity}_difference`)] as const)
    : (['rmst_counterfactual', 'Counterfactual restricted mean'] as const);
  const main = view.effect(measure.replace('rmst', quantity));
  const dots = (title: string, names: string[], values: (number | null)[]) =>
    rowPanel(
      title,
      names,
      xAxis(`${label} (${view.study.timeUnit})`),
      [
        main?.lower !== null && Plot.rect([main], { x1: 'lower', x2: 'upper', ...STYLES.band }),
        measure === 'rmst_difference' && Plot.ruleX([0], zeroLine),
        Plot.ruleX([main?.estimate], STYLES.synthetic),
        Plot.dot(values, { y: byIndex, x: Plot.identity, r: 3.5, fill: INK }),
      ].filter((mark) => mark !== false),
    );
  const shown = omitted.slice(0, MOST_DONORS);
  return {
    name: 'robustness',
    title: 'Does the answer depend on one donor, or on the estimator?',
    key: [['synthetic', 'Main estimate'], main?.lower !== null && ['band', `Its ${view.level} interval`]],
    caption:
      'Points far from the dashed line mark choices that matter. Below, each estimator predicts each donor from the others; a smaller error means a better fit to these data. Choose by that error, never by the effect.',
    panels: [
      dots(
        `One donor left out${largestOf(view.fit.donors ?? 0)}`,
        shown.map((row) => row.donor),
        shown.map((row) => row[measure]),
      ),
      dots(
        'Each estimator',
        estimators.map((row) => row.method),
        estimators.map((row) => row[measure]),
      ),
    ],
    table: table(
      ['Estimator', 'Mean largest error', 'Mean RMS error', label],
      estimators.map((row) => [
        row.method + (row.used ? ' (used)' : ''),
        row.largest_error,
        row.rms_error,
        row[measure],
      ]),
    ),
    sources: ['leave_one_out', 'leave_one_out_curves', 'estimators'],
    numbers: table(
      ['Donor left out', label],
      shown.map((row) => [row.donor, row[measure]]),
    ),
  };
}
