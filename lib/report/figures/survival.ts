import * as Plot from '@observablehq/plot';
import type { Row } from '../../../schemas/tables.js';
import { comparatorIn } from '../../older-releases/tables.js';
import type { TargetView } from '../facts.js';
import { html, range, table } from '../html.js';
import { capitalised } from '../words.js';
import { type Figure, someOf } from './figure.js';
import { type Panel, panel, SOFT, STYLES, survivalDomain, xAxis, yAxis } from './panel.js';

const AT_RISK_TOP = 62;
const ROW_HEIGHT = 16;
const LONGEST_LABEL = 10;

function wordingOf({ hasDonors, words }: TargetView) {
  if (hasDonors)
    return {
      curve: words.synthetic,
      controls: 'Holdout',
      caption:
        'The synthetic control is fitted before the change, where it should follow the observed steps. After the change it estimates survival had the treatment stayed as it was.',
      aboutControls: `The holdout is the target's own patients who stayed on ${words.control}; the fit never saw them.`,
    };
  return {
    curve: `The same patients on ${words.control}`,
    controls: capitalised(words.controlPatients),
    caption: `The dashed curve is the Cox model's mean survival for the ${words.treatedPatients}, had they been on ${words.control}.`,
    aboutControls: `The ${words.controlPatients} may differ from them, so their curve is no fair comparison.`,
  };
}

/** The times whose counts have room. They can end early on the axis, where the fit is carried past the matched times. */
function timesWithRoom(rows: Row<'at_risk'>[], end: number): number[] {
  const times = [...new Set(rows.map(({ time }) => Number(time)))];
  const stride = Math.ceil(end / 7 / (times[1] ?? end)) || 1;
  return times.filter((_, i) => i % stride === 0);
}

function survivalPanel(view: TargetView, period: number, domain: number[], end: number, marks: Plot.Markish[]): Panel {
  const counted = view.tables.at_risk.filter((row) => row.period === period);
  const times = timesWithRoom(counted, end);
  const atRisk = counted.filter(({ time }) => times.includes(Number(time)));
  const cohorts = [...new Set(atRisk.map(({ cohort }) => cohort))];
  const under = (row: number) => ({ frameAnchor: 'bottom' as const, dy: AT_RISK_TOP + ROW_HEIGHT * row, fontSize: 11 });
  const label = (text: string, row: number, fill = SOFT) =>
    Plot.text([text], { ...under(row), frameAnchor: 'bottom-left', dx: -69, fill });
  const count = ({ at_risk }: Row<'at_risk'>) => (at_risk === null ? `<${view.study.minCellCount}` : String(at_risk));
  const ifShort = (own: string, general: string) => (own.length <= LONGEST_LABEL ? own : general);
  const names: Record<string, string> = {
    target: period === 0 ? 'all' : ifShort(view.words.treated, 'treated'),
    control: ifShort(view.words.control, 'control'),
  };
  const rows = cohorts.flatMap((cohort, i) => {
    const own = atRisk.filter((row) => row.cohort === cohort);
    const counts = { ...under(i), x: 'time', text: count };
    return [
      label(capitalised(names[cohort] ?? cohort), i),
      // Centred, the first count would run into the label.
      Plot.text(own.slice(0, 1), { ...counts, textAnchor: 'start', dx: -4 }),
      Plot.text(own.slice(1), counts),
    ];
  });
  return panel(period === 0 ? 'Before the change' : 'After the change', {
    height: 320,
    marginLeft: 70,
    marginBottom: AT_RISK_TOP + ROW_HEIGHT + 6,
    x: xAxis(`Time (${view.study.timeUnit})`, {
      domain: [0, end || 1],
      ticks: Math.max(...times) > end / 2 ? times : 5,
      labelOffset: 35,
    }),
    y: yAxis({ domain, label: 'Survival', labelAnchor: 'center', labelArrow: 'none', labelOffset: 58 }),
    marks: [...marks, label('At risk', -1), ...rows],
  });
}

/** The paper's figure: how well period 0 is matched, and what period 1 would have been. */
export function survivalFigure(view: TargetView): Figure {
  const { pre_fit: pre, counterfactual, curves } = view.tables;
  const post = counterfactual.map(comparatorIn);
  const past = curves.filter((row) => row.period === 0 && (row.at_risk !== 0 || row.survival === 0));
  const domain = survivalDomain([
    ...curves.map(({ survival }) => survival),
    ...post.flatMap((row) => [row.survival, row.lower]),
  ]);
  const steps = { x: 'time', curve: 'step-after' as const };
  const control = curves.filter((row) => row.period === 1 && row.cohort !== 'target');
  const hasBand = post.some(({ lower }) => lower !== null);
  const words = wordingOf(view);
  const panels = [
    survivalPanel(view, 1, domain, Number(view.fit.horizon), [
      Plot.areaY(view.hasDonors ? post : [], {
        x: 'time',
        y1: 'lower_simultaneous',
        y2: 'upper_simultaneous',
        clip: true,
        ...STYLES.wideBand,
      }),
      Plot.areaY(post, { x: 'time', y1: 'lower', y2: 'upper', ...STYLES.band }),
      Plot.line(control, { ...steps, y: 'survival', ...STYLES.holdout }),
      Plot.line(post, { x: 'time', y: 'survival', ...STYLES.synthetic }),
      Plot.line(post, { ...steps, y: 'observed', ...STYLES.observed }),
    ]),
  ];
  if (pre.length > 0) {
    const tail = pre.filter(({ time }) => Number(time) >= Number(past.at(-1)?.time));
    const marks = [
      Plot.line(past, { ...steps, y: 'survival', ...STYLES.observed }),
      Plot.line(tail, { ...steps, y: 'observed', ...STYLES.observed }),
      Plot.line(pre, { x: 'time', y: 'synthetic', clip: true, ...STYLES.synthetic }),
    ];
    panels.unshift(survivalPanel(view, 0, domain, Number(pre.at(-1)?.time), marks));
  }
  return {
    name: 'survival',
    title: `Survival${view.namesCauses ? ' from every cause' : ''}, observed and counterfactual`,
    key: [
      ['observed', view.words.observed],
      ['synthetic', words.curve],
      hasBand && ['band', `${view.level} pointwise band`],
      hasBand && view.hasDonors && ['wideBand', 'Simultaneous band'],
      control.length > 0 && ['holdout', words.controls],
    ],
    caption: html`${words.caption} ${control.length > 0 && words.aboutControls} ${domain[0] > 0 && 'The axis does not start at 0.'}`,
    panels,
    sources: ['counterfactual', 'pre_fit', 'at_risk'],
    numbers: table(
      ['Time', 'Observed', 'Counterfactual', `${view.level} band`, 'Holdout'],
      someOf(post).map((row) => [row.time, row.observed, row.survival, range(row), row.holdout]),
    ),
  };
}
