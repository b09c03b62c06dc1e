import type { Arm, Cell } from '../../../schemas/life-table.js';
import type { KaplanMeier } from '../curves/kaplan-meier.js';
import { hasCollapsed, kaplanMeier } from '../curves/kaplan-meier.js';
import { valuesAt } from '../curves/step-curve.js';
import { clamp, product, sortedUnion } from '../numerics/vectors.js';
import type { Assignment, Cohort } from './assignment.js';
import { roleIn } from './assignment.js';
import { fitBaseline } from './baseline.js';
import type { GridInputs, GridSettings, Grids } from './grids.js';
import { layOutGrids } from './grids.js';
import type { Axis, Profile } from './profile.js';
import { cumulativeHazard, profileOf } from './profile.js';
import type { Source } from './resample.js';
import { sourceOf } from './resample.js';

export interface UnitCurves {
  name: string;
  cells: Cell<KaplanMeier>[];
}

/** A cell on an axis, with what is needed to redraw it. */
export interface PanelCell {
  /** Past the cell's follow-up, its curve goes on by `continuation`. */
  profile: Profile;
  source: Source;
  /** The factor on its last known value at each time, if it is not known throughout. */
  continuation?: Float64Array;
  /** On the mesh only: survival in the middle of each fine interval. */
  fine?: Float64Array;
}

/** The donors' control cells on one axis. */
export interface Layer {
  axis: Axis;
  periods: number[];
  /** Each period's hazard, relative to that of all. */
  trend: number[];
  /** A row for each of the panel's donors, and in it a column for each of these periods. */
  cells: PanelCell[][];
}

/** Every donor on the study's grids. Its size does not grow with the number of patients. */
export interface Panel {
  grids: Grids;
  donors: string[];
  /** On the fit axis: the periods before a change, and in a study of more than two periods all others too. */
  before: Layer;
  /** On the mesh: the periods after a change. */
  after: Layer;
  /** The period before the change again, on the tail axis if there is one. */
  tail?: Layer;
  /** The layers above are of survival free of every cause. These are of each further curve that is to be fitted. */
  further?: Record<string, Pick<Panel, 'before' | 'after' | 'tail' | 'background'>>;
  /** A constant hazard that was added to every curve, and that is taken off whatever is shown. */
  background?: number;
  /** The day on which each period starts. Empty without a calendar. */
  starts: string[];
  /** How many targets share the panel, and the time up to which all of their effects are known. */
  targets: number;
  commonEnd: number;
}

export type PanelSettings = GridSettings & Pick<Panel, 'starts'>;

/** Fits a Kaplan-Meier curve to each of a unit's cells. */
export function fitUnit(name: string, cells: Cell[]): UnitCurves {
  return { name, cells: cells.map((cell) => ({ ...cell, table: kaplanMeier(cell.table) })) };
}

export function curveIn({ cells }: UnitCurves, period: number, arm: Arm): KaplanMeier | undefined {
  return cells.find((cell) => cell.period === period && cell.arm === arm)?.table;
}

/** With several periods there are so many cells that all are redrawn the quick way. */
export function panelCell(curve: KaplanMeier | undefined, axis: Axis, { hasManyPeriods }: Grids): PanelCell {
  return { profile: profileOf(curve, axis), source: sourceOf(curve, axis, hasManyPeriods) };
}

/** The middle of each fine interval, then the horizon. A step curve read there has its exact area. */
export function fineMidpoints({ fine }: Grids): Float64Array {
  return fine.map((time, i) => (i + 1 < fine.length ? (time + fine[i + 1]) / 2 : time));
}

/** Carries a curve on from its last follow-up with some hazards, as far as any donor was followed. */
function continuationOf(hazards: Float64Array, { times, cuts }: Axis, from: number, until: number): Float64Array {
  const [start] = cumulativeHazard(hazards, { times: Float64Array.of(from), cuts });
  const within = times.map((time) => clamp(time, from, until));
  return cumulativeHazard(hazards, { times: within, cuts }).map((total) => Math.exp(start - total));
}

function layerOf(curves: (KaplanMeier | undefined)[][], periods: number[], axis: Axis, grids: Grids): Layer {
  const cells = curves.map((row) => row.map((curve) => panelCell(curve, axis, grids)));
  if (cells.length === 0) return { axis, periods, trend: [], cells };
  const baseline = fitBaseline(cells.map((row) => row.map(({ profile }) => profile)));
  const until = cells.flat().reduce((latest, { profile }) => Math.max(latest, profile.lastTime), 0);
  const fine = axis === grids.mesh ? { times: fineMidpoints(grids), cuts: axis.cuts } : null;
  cells.forEach((row, unit) => {
    row.forEach((cell, p) => {
      const { profile } = cell;
      const curve = curves[unit][p];
      if (fine) cell.fine = curve ? valuesAt(curve, fine.times) : fine.times.map(() => 1);
      if (profile.known === axis.times.length) return;
      const hazards = baseline.hazards(unit, p);
      cell.continuation = continuationOf(hazards, axis, profile.lastTime, until);
      profile.survival = product(profile.survival, cell.continuation);
      if (fine && cell.fine) cell.fine = product(cell.fine, continuationOf(hazards, fine, profile.lastTime, until));
    });
  });
  return { axis, periods, trend: baseline.trend, cells };
}

/** The life tables that the grids are laid out for. A holdout is never among them. */
function gridInputs(units: UnitCurves[], assignments: Assignment[]): GridInputs {
  const inputs: GridInputs = { before: [], sources: [], observed: [], periods: 0 };
  for (const { name, cells } of units) {
    for (const cell of cells) {
      const roles = assignments.flatMap((assignment) => roleIn(assignment, name, cell) ?? []);
      const isAfterAs = (cohort: Cohort) => roles.some((role) => role.side === 1 && role.cohort === cohort);
      if (roles.some(({ side }) => side === 0)) inputs.before.push(cell.table);
      if (isAfterAs('donor') || isAfterAs('control')) inputs.sources.push(cell.table);
      // With no donors, the counterfactual is modelled from both arms.
      if (isAfterAs('target')) inputs[assignments[0].donors.length > 0 ? 'observed' : 'sources'].push(cell.table);
    }
  }
  return { ...inputs, periods: Math.max(...assignments.map(({ before, after }) => before.length + after.length)) };
}

const donorsAmong = (units: UnitCurves[], assignments: Assignment[]) => {
  const names = new Set(assignments.flatMap(({ donors }) => donors));
  return units.filter(({ name }) => names.has(name));
};

/** The donors, read on some grids. */
export function layersOf(
  units: UnitCurves[],
  assignments: Assignment[],
  grids: Grids,
): Pick<Panel, 'before' | 'after' | 'tail'> {
  const layer = (axis: Axis, used: (assignment: Assignment) => number[]) => {
    const periods = Array.from(sortedUnion(assignments.map(used)));
    const curves = donorsAmong(units, assignments).map((donor) => {
      // A target that is another's donor gives only the periods that the other uses, and so never its holdout.
      const served = new Set(assignments.filter((each) => each.donors.includes(donor.name)).flatMap(used));
      return periods.map((period) => {
        const curve = served.has(period) ? curveIn(donor, period, 'control') : undefined;
        return curve && hasCollapsed(curve) ? undefined : curve;
      });
    });
    return layerOf(curves, periods, axis, grids);
  };
  return {
    before: layer(grids.fit, ({ before, after }) => (grids.hasManyPeriods ? [...before, ...after] : before)),
    after: layer(grids.mesh, ({ after }) => after),
    tail: grids.tail && layer(grids.tail, ({ before }) => before),
  };
}

/** Lays out the grids, and reads the donors on them. */
export function assemblePanel(units: UnitCurves[], assignments: Assignment[], settings: PanelSettings): Panel {
  const grids = layOutGrids(gridInputs(units, assignments), settings);
  return {
    grids,
    donors: donorsAmong(units, assignments).map(({ name }) => name),
    ...layersOf(units, assignments, grids),
    starts: settings.starts,
    targets: assignments.length,
    commonEnd: grids.horizon,
  };
}
