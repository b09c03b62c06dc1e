import * as Plot from '@observablehq/plot';
import type { Headline } from '../../../schemas/run.js';
import type { Study } from '../../../schemas/study.js';
import type { Row, Tables } from '../../../schemas/tables.js';
import { withOwnHeadline } from '../../older-releases/headlines.js';
import { outcomeOf } from '../../study/outcomes/list.js';
import type { HeadlineMeasure } from '../../study/outcomes/outcome.js';
import { differenceOf, headingOf } from '../../study/outcomes/outcome.js';
import type { ReportFacts, TargetView } from '../facts.js';
import { range, table } from '../html.js';
import { wordsOf } from '../words.js';
import type { Figure } from './figure.js';
import { byIndex, type Panel, rowPanel, STYLES, xAxis, zeroLine } from './panel.js';

export type ForestRow = Pick<Headline, 'estimate' | 'lower' | 'upper'> & { label: string; isPooled?: boolean };

/** Effects with their intervals. `all` sets the axis, so that several panels can share it. */
export function forestPanel(title: string, rows: ForestRow[], label: string, all = rows): Panel {
  const values = [0, ...all.flatMap(({ estimate, lower, upper }) => [estimate ?? 0, lower ?? 0, upper ?? 0])];
  const stroke = ({ isPooled }: ForestRow) => (isPooled ? STYLES.plain : STYLES.synthetic).stroke;
  const axis = xAxis(label, { domain: [Math.min(...values), Math.max(...values)] });
  return rowPanel(
    title,
    rows.map((row) => row.label),
    axis,
    [
      Plot.ruleX([0], zeroLine),
      Plot.ruleY(rows, { y: byIndex, x1: 'lower', x2: 'upper', stroke, strokeWidth: 1.5 }),
      Plot.dot(rows, { y: byIndex, x: 'estimate', r: 4, fill: stroke }),
      Plot.dot(rows, { filter: 'isPooled', y: byIndex, x: 'estimate', r: 6, symbol: 'diamond2', fill: stroke }),
    ],
  );
}

export const effectAxis = (headline: HeadlineMeasure, timeUnit: string) => `${headingOf(headline)} (${timeUnit})`;

export const goodSide = ({ better }: HeadlineMeasure) => (better === 'higher' ? 'Right' : 'Left');

export function historyFigure(view: TargetView, history: ReportFacts['history']): Figure | null {
  const { headline } = view.outcome;
  const effect = view.effect(differenceOf(headline));
  const earlier = history.flatMap(({ finishedAt, headlines }) =>
    headlines
      .map(withOwnHeadline)
      .filter((each) => each.target === view.name && each.headline.measure === effect?.measure)
      .map((each) => ({ ...each.headline, time: each.time, label: finishedAt.slice(0, 16).replace('T', ' ') })),
  );
  if (!effect || earlier.length === 0) return null;
  const rows = [...earlier, { ...effect, label: 'This run' }];
  return {
    name: 'history',
    title: 'The effect across runs',
    caption:
      'Each interval is valid for one look at the data. With repeated looks, the chance that some interval excludes zero when there is no effect is well above the nominal rate, so do not stop at the first that does. Runs may also differ in horizon and options.',
    panels: [forestPanel('Runs with other data or options (UTC)', rows, effectAxis(headline, view.study.timeUnit))],
    table: table(
      ['Run', 'Up to', headingOf(headline), 'Interval'],
      rows.map((row) => [row.label, row.time, row.estimate, range(row)]),
    ),
    sources: ['effects'],
  };
}

/** Every target's effect, and all of them together. */
export function targetsFigure({ effects, pooled }: Tables, study: Study): Figure | null {
  const { headline } = outcomeOf(effects);
  const isMain = ({ measure }: Row<'pooled'>) => measure === differenceOf(headline);
  const own = effects.filter(isMain).map((row) => ({ ...row, label: row.target }));
  if (own.length < 2) return null;
  const rows = [...own, ...pooled.filter(isMain).map((row) => ({ ...row, label: 'All targets', isPooled: true }))];
  const words = wordsOf(study);
  return {
    name: 'targets',
    title: 'The effect in each target, and pooled',
    caption: `${goodSide(headline)} of zero favours ${words.treatment}. The pooled effect weights each target by its ${words.treatedPatients}, and its interval allows for the donors that they share.`,
    panels: [forestPanel('Observed minus counterfactual', rows, effectAxis(headline, study.timeUnit))],
    sources: ['effects', 'pooled'],
    numbers: table(
      ['Target', 'Up to', headingOf(headline), 'Interval'],
      rows.map((row) => [row.label, row.time, row.estimate, range(row)]),
    ),
  };
}
