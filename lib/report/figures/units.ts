import * as Plot from '@observablehq/plot';
import type { Study } from '../../../schemas/study.js';
import type { Row, Tables } from '../../../schemas/tables.js';
import { html, table } from '../html.js';
import { wordsOf } from '../words.js';
import type { Figure } from './figure.js';
import { clip, type Panel, panel, STYLES, survivalDomain, xAxis, yAxis } from './panel.js';

const COLUMNS = 3;
const MOST_UNITS = 240;
const MOST_A_PANEL = 24;

function multiples(units: string[], curves: Row<'curves'>[], end: number, study: Study): Panel {
  const place = new Map(units.map((unit, i) => [unit, i]));
  const rows = Math.ceil(units.length / COLUMNS);
  const facet = (unit: (row: Row<'curves'> & string) => string) => ({
    fx: (row: Row<'curves'> & string) => (place.get(unit(row)) ?? 0) % COLUMNS,
    fy: (row: Row<'curves'> & string) => Math.floor((place.get(unit(row)) ?? 0) / COLUMNS),
  });
  const shown = curves.filter((row) => Number(row.time) <= end && (row.at_risk !== 0 || row.survival === 0));
  const [lowest] = survivalDomain(shown.map(({ survival }) => survival));
  const own = shown.filter((row) => place.has(row.unit));
  const line = (style: Plot.LineOptions, isShown: (row: Row<'curves'>) => boolean) =>
    Plot.line(own.filter(isShown), {
      ...facet((row) => row.unit),
      x: 'time',
      y: 'survival',
      curve: 'step-after',
      ...style,
      strokeWidth: 1.5,
    });
  return panel('', {
    height: 48 + 104 * rows,
    marginTop: 22,
    marginLeft: lowest > 0 ? 44 : 30,
    marginRight: 8,
    ariaLabel: 'Kaplan-Meier curves by unit',
    fx: { axis: null, domain: [0, 1, 2], paddingInner: 0.17, paddingOuter: 0.02 },
    fy: { axis: null, paddingInner: 0.25, paddingOuter: 0 },
    x: xAxis(`Time (${study.timeUnit})`, { domain: [0, end], ticks: 2 }),
    y: yAxis({ domain: [lowest, 1], ticks: [lowest, (lowest + 1) / 2, 1] }),
    marks: [
      line(STYLES.synthetic, (row) => row.period === 0),
      line(STYLES.plain, (row) => row.period === 1 && row.cohort === 'donor'),
      line(STYLES.holdout, (row) => row.cohort === 'holdout' || row.cohort === 'control'),
      line(STYLES.observed, (row) => row.period === 1 && row.cohort === 'target'),
      Plot.text(units, {
        ...facet(String),
        text: (unit) => clip(unit, 16),
        frameAnchor: 'top-left',
        dy: -15,
        fontSize: 11,
        fontWeight: 600,
      }),
    ],
  });
}

export function unitsFigure({ curves, cohorts, fits }: Tables, study: Study): Figure {
  const all = [...new Set(cohorts.map(({ unit }) => unit))];
  const units = all.slice(0, MOST_UNITS);
  const size = Math.min(MOST_A_PANEL, COLUMNS * Math.ceil(units.length / 2 / COLUMNS));
  const groups = Array.from({ length: Math.ceil(units.length / size) }, (_, i) =>
    units.slice(i * size, (i + 1) * size),
  );
  const has = (cohort: string) => cohorts.some((row) => row.cohort === cohort);
  return {
    name: 'units',
    title: "Every unit's Kaplan-Meier curves",
    key: [
      has('donor') && ['synthetic', 'Before the change'],
      has('donor') && ['plain', 'After it, donor'],
      ['observed', `After it, ${wordsOf(study).treated} (targets)`],
      (has('holdout') || has('control')) && ['holdout', "After it, a target's controls"],
    ],
    caption: html`Targets come first. Curves are shown up to the horizon.${all.length > units.length && ` The first ${units.length} of ${all.length} units are drawn; the tables hold all.`}`,
    panels: groups.map((group) => multiples(group, curves, Number(fits[0].horizon), study)),
    sources: ['curves', 'cohorts'],
    numbers: table(
      ['Unit', 'Period', 'Cohort', 'Patients', 'Events', 'Longest follow-up'],
      cohorts
        .filter(({ unit }) => units.includes(unit))
        .map((row) => [row.unit, row.period, row.cohort, row.patients, row.events, row.follow_up]),
    ),
  };
}
