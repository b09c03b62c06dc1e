import * as Plot from '@observablehq/plot';
import type { Headline } from '../../../schemas/run.js';
import type { Study } from '../../../schemas/study.js';
import type { Row, Tables } from '../../../schemas/tables.js';
import type { ReportFacts, TargetView } from '../facts.js';
import { range, table } from '../html.js';
import { wordsOf } from '../words.js';
import type { Figure } from './figure.js';
import { byIndex, type Panel, rowPanel, STYLES, xAxis, zeroLine } from './panel.js';

export type ForestRow = Pick<Headline, 'estimate' | 'lower' | 'upper'> & { label: string; isPooled?: boolean };

/** Effects with their intervals. `all` sets the axis, so that several panels can share it. */
export function forestPanel(title: string, rows: ForestRow[], timeUnit: string, all = rows): Panel {
  const values = [0, ...all.flatMap(({ estimate, lower, upper }) => [estimate ?? 0, lower ?? 0, upper ?? 0])];
  const stroke = ({ isPooled }: ForestRow) => (isPooled ? STYLES.plain : STYLES.synthetic).stroke;
  const axis = xAxis(`RMST difference (${timeUnit})`, { domain: [Math.min(...values), Math.max(...values)] });
  return rowPanel(
    title,
    rows.map(({ label }) => label),
    axis,
    [
      Plot.ruleX([0], zeroLine),
      Plot.ruleY(rows, { y: byIndex, x1: 'lower', x2: 'upper', stroke, strokeWidth: 1.5 }),
      Plot.dot(rows, { y: byIndex, x: 'estimate', r: 4, fill: stroke }),
      Plot.dot(rows, { filter: 'isPooled', y: byIndex, x: 'estimate', r: 6, symbol: 'diamond2', fill: stroke }),
    ],
  );
}

export function historyFigure(view: TargetView, history: ReportFacts['history']): Figure | null {
  const effect = view.effect('rmst_difference');
  const earlier = history.flatMap(({ finishedAt, headlines }) =>
    headlines
      .filter(({ target }) => target === view.name)
      .map((each) => ({ ...each, label: finishedAt.slice(0, 16).replace('T', ' ') })),
  );
  if (!effect || earlier.length === 0) return null;
  const rows = [...earlier, { ...effect, label: 'This run' }];
  return {
    name: 'history',
    title: 'The effect across runs',
    caption:
      'Each interval is valid for one look at the data. With repeated looks, the chance that some interval excludes zero when there is no effect is well above the nominal rate, so do not stop at the first that does. Runs may also differ in horizon and options.',
    panels: [forestPanel('Runs with other data or options (UTC)', rows, view.study.timeUnit)],
    table: table(
      ['Run', 'Up to', 'RMST difference', 'Interval'],
      rows.map((row) => [row.label, row.time, row.estimate, range(row)]),
    ),
    sources: ['effects'],
  };
}

/** Every target's effect, and all of them together. */
export function targetsFigure({ effects, pooled }: Tables, study: Study): Figure | null {
  const isMain = ({ measure }: Row<'pooled'>) => measure === 'rmst_difference';
  const own = effects.filter(isMain).map((row) => ({ ...row, label: row.target }));
  if (own.length < 2) return null;
  const rows = [...own, ...pooled.filter(isMain).map((row) => ({ ...row, label: 'All targets', isPooled: true }))];
  const words = wordsOf(study);
  return {
    name: 'targets',
    title: 'The effect in each target, and pooled',
    caption: `Right of zero favours ${words.treatment}. The pooled effect weights each target by its ${words.treatedPatients}, and its interval allows for the donors that they share.`,
    panels: [forestPanel('Observed minus counterfactual', rows, study.timeUnit)],
    sources: ['effects', 'pooled'],
    numbers: table(
      ['Target', 'Up to', 'RMST difference', 'Interval'],
      rows.map((row) => [row.label, row.time, row.estimate, range(row)]),
    ),
  };
}
