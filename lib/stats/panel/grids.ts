import type { LifeTable } from '../../../schemas/life-table.js';
import type { AnalysisOptions } from '../../../schemas/options.js';
import { InputError } from '../../basics/errors.js';
import { countedQuantiles, lastTime, pool, timeQuantiles } from '../curves/life-table.js';
import { countUpTo, linspace, sortedUnion, spreadIndexes } from '../numerics/vectors.js';
import type { Axis } from './profile.js';

const HAZARD_INTERVALS = 30;
const EVEN_POINTS = 100;
const MOST_FINE_TIMES = 4096;
const MOST_FINE_VALUES = 2 ** 21;

export type GridSettings = Pick<AnalysisOptions, 'grid' | 'landmarks'> & {
  fitGrid: AnalysisOptions['estimator']['fitGrid'];
};

export interface Grids {
  horizon: number;
  /** The published period-1 times. */
  grid: Float64Array;
  landmarks: Float64Array;
  /** Equally spaced times on which hazards are smoothed and errors are averaged, whatever `points` is. */
  even: Float64Array;
  /** Period 0, on the fit grid. */
  pre: Axis;
  /** Period 1, on the mesh: the grid, the landmarks, the even times and the hazard cuts together. */
  post: Axis;
  /** Every time up to the horizon at which the counterfactual can fall, thinned if there are thousands. */
  fine: Float64Array;
}

export interface GridInputs {
  /** Period 0 of the donors and targets. */
  pre: LifeTable[];
  /** The period-1 tables that the counterfactual is made from. */
  sources: LifeTable[];
  /** Other period-1 tables that count toward the default horizon. Never a holdout. */
  observed: LifeTable[];
}

/** Cuts with equal numbers of events between them, up to `end`. */
function hazardCuts({ time, events }: LifeTable, end: number): Float64Array {
  const within = events.map((count, i) => (time[i] <= end ? count : 0));
  const inner = countedQuantiles(time, within, linspace(0, 1, HAZARD_INTERVALS + 1).slice(1, -1));
  return sortedUnion([inner, [end]]).filter((cut) => cut > 0);
}

function fineTimes({ time, events }: LifeTable, horizon: number, curves: number): Float64Array {
  const falls = time.filter((at, i) => events[i] > 0 && at <= horizon);
  const most = Math.min(MOST_FINE_TIMES, Math.ceil(MOST_FINE_VALUES / curves));
  const kept = spreadIndexes(falls.length, most).map((i) => falls[i]);
  return sortedUnion([[0, horizon], kept, linspace(0, horizon, 4 * EVEN_POINTS)]);
}

function refuse(where: string, cause: string, remedy: string): never {
  throw new InputError({ where, kind: 'unusable grid', cause, remedy });
}

export function layOutGrids(tables: GridInputs, settings: GridSettings): Grids {
  const sources = pool(tables.sources);
  const horizon = settings.grid.horizon ?? timeQuantiles(pool([sources, ...tables.observed]), Float64Array.of(0.9))[0];
  if (!(horizon > 0)) {
    refuse('grid.horizon', 'nine in ten period-1 times are 0.', 'Check the time column, or set grid.horizon.');
  }
  const landmarks = sortedUnion([settings.landmarks ?? linspace(0, horizon, 5).slice(1)]);
  if (landmarks.some((time) => time > horizon)) {
    refuse('landmarks', `a landmark lies past the horizon, ${horizon}.`, 'Remove it, or set a later grid.horizon.');
  }
  const grid = linspace(0, horizon, settings.grid.points);
  const even = linspace(0, horizon, EVEN_POINTS);
  const cuts = hazardCuts(sources, horizon);
  const pre = tables.pre.length > 0 ? pool(tables.pre) : null;
  return {
    horizon,
    grid,
    landmarks,
    even,
    pre: {
      times: pre && settings.fitGrid === 'quantile' ? timeQuantiles(pre, linspace(0, 0.95, grid.length)) : grid,
      cuts: pre ? hazardCuts(pre, lastTime(pre)) : new Float64Array(0),
    },
    post: { times: sortedUnion([grid, landmarks, even, cuts]), cuts },
    fine: fineTimes(sources, horizon, tables.sources.length),
  };
}

/** Where each of `times` lies on the mesh. */
export function meshIndexes(grids: Grids, times: Float64Array): Float64Array {
  return times.map((time) => countUpTo(grids.post.times, time) - 1);
}
