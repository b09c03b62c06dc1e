import type { TargetRows } from '../../../schemas/life-table.js';
import type { AnalysisOptions } from '../../../schemas/options.js';
import type { KaplanMeier } from '../curves/kaplan-meier.js';
import { pooledCurve } from '../curves/kaplan-meier.js';
import type { Assignment, Cohort } from './assignment.js';
import { cohortsOf } from './assignment.js';
import type { Layer, Panel, PanelCell, UnitCurves } from './panel.js';

/** A target with its periods and donors, and its cells pooled on each side of the change. */
export interface Target extends UnitCurves, Pick<Assignment, 'before' | 'after' | 'afterStart'> {
  /** By their places in the panel. */
  donors: number[];
  /** Its control patients before the change. */
  past: KaplanMeier | null;
  /** Its treated patients. */
  observed: KaplanMeier | null;
  /** Its control patients after the change, whom no fit, grid or default sees. */
  holdout: KaplanMeier | null;
  /** The same target for each of the panel's further curves. */
  further?: Record<string, Target>;
  /** With further curves: the same target with its life tables whole, every cause apart. */
  whole?: Target;
}

/** Everything that one target's analysis reads. */
export interface Analysis {
  panel: Panel;
  target: Target;
  /** Given only to a method that needs them. */
  rows: TargetRows | null;
  options: Pick<AnalysisOptions, 'estimator' | 'bootstrap' | 'seed'>;
}

export function targetOf(unit: UnitCurves, assignment: Assignment, panel: Panel): Target {
  const cohorts = cohortsOf(unit, [assignment]);
  const pooled = (side: number, cohort: Cohort) =>
    pooledCurve(cohorts.find((each) => each.side === side && each.cohort === cohort)?.cells ?? []);
  const donors = new Set(assignment.donors);
  return {
    name: unit.name,
    cells: cohorts.flatMap(({ cohort, cells }) => (cohort === 'target' ? cells : [])),
    before: assignment.before,
    after: assignment.after,
    afterStart: assignment.afterStart,
    donors: panel.donors.flatMap((name, index) => (donors.has(name) ? index : [])),
    past: pooled(0, 'target'),
    observed: pooled(1, 'target'),
    holdout: pooled(1, 'holdout'),
  };
}

/** A donor's cells in some periods. */
export function cellsIn({ periods, cells }: Layer, donor: number, wanted: number[]): PanelCell[] {
  return wanted.map((period) => cells[donor][periods.indexOf(period)]);
}

/** The counterfactual is supported while any donor is followed, or for ever if every donor's curve has reached 0. */
export function donorsKnownUntil({ panel, target }: Pick<Analysis, 'panel' | 'target'>): number {
  const profiles = target.donors
    .flatMap((donor) => cellsIn(panel.after, donor, target.after).map(({ profile }) => profile))
    .filter(({ patients }) => patients > 0);
  if (profiles.every(({ survival }) => survival.at(-1) === 0)) return Number.POSITIVE_INFINITY;
  return profiles.reduce((latest, { lastTime }) => Math.max(latest, lastTime), 0);
}
