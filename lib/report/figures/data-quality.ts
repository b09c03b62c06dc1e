import * as Plot from '@observablehq/plot';
import type { Row } from '../../../schemas/tables.js';
import { groupBy } from '../../basics/groups.js';
import type { TargetView } from '../facts.js';
import { table } from '../html.js';
import type { Figure } from './figure.js';
import { STYLES } from './panel.js';
import { periodPanel } from './period-panel.js';

type Counts = Row<'data_quality'>;

interface Series {
  title: string;
  /** A period's value is the first over the second. `usual` is the unit's mean number of patients a period. */
  parts(row: Counts, usual: number): [number | null, number | null];
  isPercent: boolean;
}

const SERIES: Series[] = [
  { title: 'Censored early', parts: (row) => [row.censored_early, row.patients], isPercent: true },
  { title: "Patients, over the unit's mean", parts: (row, usual) => [row.patients, usual], isPercent: false },
  { title: 'Events at time 0', parts: (row) => [row.events_at_start, row.patients], isPercent: true },
  {
    title: 'Events in the last six months, over expected',
    // A ratio of a handful of events is all noise.
    parts: (row) => [row.late_events, Number(row.late_expected) >= 3 ? row.late_expected : null],
    isPercent: false,
  },
];

const added = (values: number[]) => values.reduce((all, value) => all + value, 0);

/** Some units' pooled value in each of some periods. Null where every count is hidden or unknown. */
function pooled(rows: Counts[], periods: number[], { parts }: Series): (number | null)[] {
  const known = [...groupBy(rows, ({ unit }) => unit).values()].flatMap((own) => {
    const sizes = own.flatMap(({ patients }) => patients ?? []);
    return own.flatMap((row) => {
      const [part, whole] = parts(row, added(sizes) / sizes.length);
      return part !== null && whole ? { period: Number(row.period), part, whole } : [];
    });
  });
  const byPeriod = groupBy(known, ({ period }) => period);
  return periods.map((period) => {
    const own = byPeriod.get(period);
    return own ? added(own.map(({ part }) => part)) / added(own.map(({ whole }) => whole)) : null;
  });
}

const percent = (proportion: number) => `${Number((100 * proportion).toPrecision(3))}%`;

/** What registries change without a word, by period: the target against its donors. */
export function dataQualityFigure(view: TargetView, all: Counts[]): Figure | null {
  const own = view.tables.data_quality.toSorted((a, b) => Number(a.period) - Number(b.period));
  if (own.length === 0) return null;
  const periods = own.map(({ period }) => Number(period));
  const names = new Set(view.tables.weights.map(({ donor }) => donor));
  const ofDonors = all.filter(({ unit, period }) => names.has(unit) && periods.includes(Number(period)));
  const firstAfter = view.tables.periods.find(({ relative }) => Number(relative) >= 0)?.start;
  const change = own.find(({ start }) => start === firstAfter)?.period ?? periods[periods.length - 1];
  const places = own.map(({ start, period }) => ({
    start: start || (period ? 'after' : 'before'),
    relative: Number(period) - change,
  }));
  const drawn = SERIES.map((series) => ({
    ...series,
    target: pooled(own, periods, series),
    donors: pooled(ofDonors, periods, series),
  })).filter(({ target }) => target.some((value) => value !== null));
  const marksOf = (values: (number | null)[], style: { stroke: string }) => {
    const points = places.map(({ relative }, p) => ({ x: relative, y: values[p] }));
    return [
      Plot.line(points, { x: 'x', y: 'y', ...style }),
      Plot.dot(points, { x: 'x', y: 'y', r: 2.5, fill: style.stroke }),
    ];
  };
  return {
    name: 'data-quality',
    title: 'Did the registry itself change?',
    key: [
      ['observed', view.name],
      ['synthetic', 'Its donors together'],
    ],
    caption:
      'A change in who is registered, or in how they are followed, passes for an effect. In each panel the target should move as its donors do. Counts that are hidden have no point.',
    panels: drawn.map(({ title, target, donors, isPercent }) => {
      const most = Math.max(isPercent ? 0.02 : 1.2, ...[...target, ...donors].map(Number));
      const y = { domain: [0, most], nice: true, ...(isPercent && { tickFormat: percent }) };
      return periodPanel(
        title,
        places,
        y,
        [...marksOf(donors, STYLES.synthetic), ...marksOf(target, STYLES.observed)],
        200,
      );
    }),
    sources: ['data_quality'],
    numbers: table(
      ['Period', ...drawn.flatMap(({ title }) => [title, 'In the donors'])],
      places.map(({ start }, p) => [start, ...drawn.flatMap(({ target, donors }) => [target[p], donors[p]])]),
    ),
  };
}
