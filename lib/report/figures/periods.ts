import * as Plot from '@observablehq/plot';
import type { Row } from '../../../schemas/tables.js';
import { outcomeOf } from '../../study/outcomes/list.js';
import { differenceOf, headingOf } from '../../study/outcomes/outcome.js';
import type { TargetView } from '../facts.js';
import { alike, html, number, range, ratioText, table } from '../html.js';
import { capitalised } from '../words.js';
import type { Figure } from './figure.js';
import { effectAxis } from './forest.js';
import { STYLES, zeroLine } from './panel.js';
import { periodPanel } from './period-panel.js';

type PeriodRow = Row<'periods'>;

const rowsOf = (rows: PeriodRow[], name: string) => rows.filter(({ measure }) => measure === name);
const point = { x: 'relative', y: 'estimate' };

export function survivalByPeriodFigure(view: TargetView): Figure | null {
  const { periods } = view.tables;
  const [quantity, name] =
    rowsOf(periods, 'net_survival_observed').length > 0 ? ['net_survival', 'Net survival'] : ['survival', 'Survival'];
  const observed = rowsOf(periods, `${quantity}_observed`);
  const synthetic = rowsOf(periods, `${quantity}_counterfactual`);
  if (observed.filter(({ estimate }) => estimate !== null).length < 2) return null;
  const percent = (share: number) => `${Number((100 * share).toFixed(4))}%`;
  const title = `${name} at ${number(view.fit.horizon)} ${view.study.timeUnit}`;
  return {
    name: 'by-period',
    title: `${name} by period, beside the synthetic control`,
    key: [
      ['observed', 'Observed'],
      ['synthetic', view.words.synthetic],
      synthetic.some(({ lower }) => lower !== null) && ['band', `Its ${view.level} interval`],
    ],
    caption:
      'Patients are grouped by when they started. Before the change, each period is predicted without itself, so the two lines should agree there. A period whose follow-up stops short of this time has no point.',
    panels: [
      periodPanel(title, observed, { nice: true, tickFormat: percent }, [
        Plot.areaY(synthetic, { x: 'relative', y1: 'lower', y2: 'upper', ...STYLES.band }),
        Plot.line(synthetic, { ...point, ...STYLES.synthetic }),
        Plot.line(observed, { ...point, ...STYLES.observed }),
        Plot.dot(observed, { ...point, r: 3, fill: STYLES.observed.stroke }),
      ]),
    ],
    sources: ['periods', 'cells'],
    numbers: table(
      ['Period from', 'Observed', 'Synthetic control'],
      observed.map((row, i) => [row.start, row.estimate, synthetic[i].estimate]),
    ),
  };
}

function effectMarks(rows: PeriodRow[], none: number): Plot.Markish[] {
  const colour = ({ relative }: PeriodRow) => (Number(relative) < 0 ? STYLES.plain : STYLES.observed).stroke;
  return [
    Plot.ruleY([none], zeroLine),
    Plot.ruleX(rows, { x: 'relative', y1: 'lower', y2: 'upper', stroke: colour, strokeWidth: 1.5, clip: 'frame' }),
    Plot.dot(rows, { ...point, r: 3.5, fill: colour, clip: 'frame' }),
  ];
}

const headlineByPeriod = ({ tables }: TargetView) => outcomeOf(tables.periods).headline;

function placeboTable(view: TargetView) {
  const { tables, level, study } = view;
  const headline = headlineByPeriod(view);
  const ratios = rowsOf(tables.time_placebos, headline.ratio.measure);
  const differences = rowsOf(tables.time_placebos, differenceOf(headline));
  if (ratios.length === 0) return undefined;
  const write = alike(differences.flatMap(({ estimate, lower, upper }) => [estimate, lower, upper]));
  return table(
    [
      'Placebo: change moved to',
      effectAxis(headline, study.timeUnit),
      `${level} interval`,
      capitalised(headline.ratio.name),
      `${level} interval`,
    ],
    ratios.map((ratio, i) => [
      ratio.start,
      write(differences[i].estimate),
      range(differences[i], write),
      ratioText(ratio.estimate),
      range(ratio, ratioText),
    ]),
  );
}

/** The event-study plot. */
export function eventStudyFigure(view: TargetView): Figure | null {
  const headline = headlineByPeriod(view);
  const differences = rowsOf(view.tables.periods, differenceOf(headline));
  const ratios = rowsOf(view.tables.periods, headline.ratio.measure);
  if (ratios.length < 2) return null;
  const spread = ratios
    .flatMap(({ estimate, lower, upper }) => [estimate, lower, upper])
    .map((value) => Math.abs(Math.log(value ?? 1)));
  const reach = 1.05 * Math.exp(Math.min(Math.log(8), Math.max(0.1, ...spread)));
  const bounded = ratios.map((row) => ({
    ...row,
    lower: row.lower === null ? null : Math.max(row.lower, 1 / reach),
    estimate: row.estimate || null,
  }));
  const ticks =
    reach > 2.5
      ? [0.125, 0.25, 0.5, 1, 2, 4, 8]
      : reach > 1.3
        ? [0.5, 0.67, 0.8, 1, 1.25, 1.5, 2]
        : [0.8, 0.9, 1, 1.1, 1.25];
  return {
    name: 'event-study',
    title: 'The effect in each period',
    key: [
      ['plain', 'Before the change'],
      ['observed', 'After it'],
    ],
    caption: html`With ${view.level} intervals. Before the change there should be no effect, and a slope there means that the target was already leaving its synthetic control. A period with short follow-up has a hazard ratio only.`,
    panels: [
      periodPanel(effectAxis(headline, view.study.timeUnit), ratios, { nice: true }, effectMarks(differences, 0)),
      periodPanel(
        capitalised(headline.ratio.name),
        ratios,
        { type: 'log', domain: [1 / reach, reach], ticks: ticks.filter((tick) => tick <= reach && tick >= 1 / reach) },
        effectMarks(bounded, 1),
      ),
    ],
    table: placeboTable(view),
    sources: ['periods', 'time_placebos'],
    numbers: table(
      ['Period from', headingOf(headline), 'Interval', capitalised(headline.ratio.name), 'Interval'],
      ratios.map((ratio) => {
        const difference = differences.find(({ start }) => start === ratio.start);
        return [
          ratio.start,
          difference?.estimate ?? null,
          difference ? range(difference) : null,
          ratioText(ratio.estimate),
          range(ratio, ratioText),
        ];
      }),
    ),
  };
}
