import type { Study } from '../../../schemas/study.js';
import type { Row, Tables } from '../../../schemas/tables.js';
import { groupBy } from '../../basics/groups.js';
import { html, table } from '../html.js';
import { wordsOf } from '../words.js';
import type { Figure } from './figure.js';
import { type Panel, STYLES, survivalDomain } from './panel.js';
import { type Steps, tile } from './tile.js';

const MOST_UNITS = 240;

type Curve = Row<'curves'>;

/** In the order in which they are drawn. */
const KINDS: [style: Steps['style'], holds: (row: Curve) => boolean][] = [
  [STYLES.synthetic, (row) => row.period === 0],
  [STYLES.plain, (row) => row.period === 1 && row.cohort === 'donor'],
  [STYLES.holdout, (row) => row.cohort === 'holdout' || row.cohort === 'control'],
  [STYLES.observed, (row) => row.period === 1 && row.cohort === 'target'],
];

/** A unit that is a target and also another's donor has two cohorts of one kind. */
function stepsOf(rows: Curve[]): Steps[] {
  return KINDS.flatMap(([style, holds]) => {
    const cohorts = groupBy(rows.filter(holds), ({ cohort }) => cohort);
    return [...cohorts.values()].map((own) => ({
      style,
      points: own.map((row): [number, number] => [Number(row.time), Number(row.survival)]),
    }));
  });
}

function tiles(units: string[], curves: Curve[], end: number): Panel[] {
  const isShown = ({ time, at_risk, survival }: Curve) =>
    Number(time) <= end && survival !== null && (at_risk !== 0 || survival === 0);
  const shown = curves.filter(isShown);
  const [lowest] = survivalDomain(shown.map(({ survival }) => survival));
  const byUnit = groupBy(shown, ({ unit }) => unit);
  return units.map((unit) => tile(unit, stepsOf(byUnit.get(unit) ?? []), { end, lowest }));
}

export function unitsFigure({ curves, cohorts, fits }: Tables, study: Study): Figure {
  const all = [...new Set(cohorts.map(({ unit }) => unit))];
  const units = all.slice(0, MOST_UNITS);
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
    caption: html`Targets come first. Each shows survival against time in ${study.timeUnit}, up to the horizon.${all.length > units.length && ` The first ${units.length} of ${all.length} units are drawn; the tables hold all.`}`,
    panels: tiles(units, curves, Number(fits[0].horizon)),
    sources: ['curves', 'cohorts'],
    numbers: table(
      ['Unit', 'Period', 'Cohort', 'Patients', 'Events', 'Longest follow-up'],
      cohorts
        .filter(({ unit }) => units.includes(unit))
        .map((row) => [row.unit, row.period, row.cohort, row.patients, row.events, row.follow_up]),
    ),
  };
}
