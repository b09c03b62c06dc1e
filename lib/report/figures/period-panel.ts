import * as Plot from '@observablehq/plot';
import type { Row } from '../../../schemas/tables.js';
import type { Panel } from './panel.js';
import { panel, SOFT, xAxis, yAxis, zeroLine } from './panel.js';

type Place = Pick<Row<'periods'>, 'start' | 'relative'>;

const MOST_TICKS = 7;

/** Years, months or days: as little of each start as tells them apart. */
function labeller(rows: Place[]): (start: string) => string {
  const allEndIn = (ending: string) => rows.every(({ start }) => start.endsWith(ending));
  const length = allEndIn('-01-01') ? 4 : allEndIn('-01') ? 7 : 10;
  return (start) => start.slice(0, length);
}

/** A plot over the periods, with a line at the change. */
export function periodPanel(
  title: string,
  rows: Place[],
  y: Plot.ScaleOptions,
  marks: Plot.Markish[],
  height = 270,
): Panel {
  const label = labeller(rows);
  const labels = new Map(rows.map(({ relative, start }) => [Number(relative), label(start)]));
  const places = [...labels.keys()];
  const most = (MOST_TICKS * 5) / (label(rows[0].start).length + 1);
  const stride = Math.ceil((Math.max(...places) - Math.min(...places) + 1) / most);
  return panel(title, {
    height,
    x: xAxis(/^\d/.test(rows[0].start) ? 'Start of the period' : 'Period', {
      domain: [Math.min(...places) - 0.6, Math.max(0, ...places) + 0.6],
      ticks: places.filter((place) => place % stride === 0),
      tickFormat: (place: number) => labels.get(place) ?? '',
    }),
    y: yAxis(y),
    marks: [
      Plot.ruleX([-0.5], { ...zeroLine, strokeDasharray: '3 3' }),
      Plot.text(['change'], { x: -0.5, frameAnchor: 'top', dy: -10, fontSize: 11, fill: SOFT }),
      ...marks,
    ],
  });
}
