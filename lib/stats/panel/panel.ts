import type { Cohorts, LifeTable } from '../../../schemas/life-table.js';
import { type KaplanMeier, kaplanMeier, varianceAt } from '../curves/kaplan-meier.js';
import { lastTime, patientCount } from '../curves/life-table.js';
import { valuesAt } from '../curves/step-curve.js';
import type { Task } from '../estimators/estimator.js';
import { type GridSettings, type Grids, layOutGrids } from './grids.js';
import { type Axis, type Cell, cellOf } from './profile.js';
import { type Population, populationOf } from './resample.js';

export interface UnitCurves extends Cohorts<KaplanMeier> {
  name: string;
}

/** A cell together with what is needed to redraw it. */
export interface Sample {
  cell: Cell;
  population: Population;
  patients: number;
  lastTime: number;
  /** Greenwood's variance at each time of the axis. */
  variance: Float64Array;
}

export interface PanelDonor {
  name: string;
  pre: Sample;
  post: Sample;
  /** Period-1 survival in the middle of each fine interval. */
  fine: Float64Array;
}

/** The donors on the study's grids. Its size does not grow with the number of patients. */
export interface Panel {
  grids: Grids;
  donors: PanelDonor[];
}

/** Fits a Kaplan-Meier curve to each of a unit's cohorts. */
export function fitUnit(name: string, { pre, control, treated }: Cohorts<LifeTable>): UnitCurves {
  return {
    name,
    pre: pre && kaplanMeier(pre),
    control: control && kaplanMeier(control),
    treated: treated && kaplanMeier(treated),
  };
}

export function sampleOf(curve: KaplanMeier, axis: Axis): Sample {
  return {
    cell: cellOf(curve, axis),
    population: populationOf(curve, axis),
    patients: patientCount(curve),
    lastTime: lastTime(curve),
    variance: varianceAt(curve, axis.times),
  };
}

/** The middle of each fine interval, then the horizon. A step curve read there has its exact area. */
export function fineMidpoints({ fine }: Grids): Float64Array {
  return fine.map((time, i) => (i + 1 < fine.length ? (time + fine[i + 1]) / 2 : time));
}

const present = (curves: (KaplanMeier | null)[]) => curves.filter((curve) => curve !== null);

/**
 * Lays out the grids and reads the donors on them. A target's period-1 control rows are its holdout and are not read,
 * unless there are no donors: the Cox method is fitted on those very rows.
 */
export function assemblePanel(donors: UnitCurves[], targets: UnitCurves[], settings: GridSettings): Panel {
  const treated = present(targets.map((target) => target.treated));
  const grids = layOutGrids(
    donors.length > 0
      ? {
          pre: present([...donors, ...targets].map((unit) => unit.pre)),
          sources: present(donors.map((donor) => donor.control)),
          observed: treated,
        }
      : { pre: [], sources: [...treated, ...present(targets.map((target) => target.control))], observed: [] },
    settings,
  );
  const midpoints = fineMidpoints(grids);
  return {
    grids,
    donors: donors.flatMap(({ name, pre, control }) =>
      pre && control
        ? {
            name,
            pre: sampleOf(pre, grids.pre),
            post: sampleOf(control, grids.post),
            fine: valuesAt(control, midpoints),
          }
        : [],
    ),
  };
}

/** The counterfactual is supported while any donor is followed, or for ever if every donor's curve has reached 0. */
export function donorsKnownUntil({ donors }: Panel): number {
  const isOver = donors.every(({ post }) => post.cell.survival.at(-1) === 0);
  return isOver ? Number.POSITIVE_INFINITY : Math.max(...donors.map(({ post }) => post.lastTime));
}

export function taskOf({ grids, donors }: Panel, target: Cell): Task {
  return {
    pre: grids.pre,
    post: grids.post,
    donors: donors.map((donor, index) => ({ index, count: 1, pre: donor.pre.cell, post: donor.post.cell })),
    target,
  };
}
