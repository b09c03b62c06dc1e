import type { LifeTable } from '../../../schemas/life-table.js';
import type { AnalysisOptions } from '../../../schemas/options.js';
import { InputError } from '../../basics/errors.js';
import { countedQuantiles, lastTime, pool, timeQuantiles, unweightedTable } from '../curves/life-table.js';
import { ranked } from '../numerics/ranks.js';
import { clamp, concatenate, countUpTo, linspace, sortedUnion, spreadIndexes } from '../numerics/vectors.js';
import type { Axis } from './profile.js';

const HAZARD_INTERVALS = 30;
const EVEN_POINTS = 100;
/** Many periods share about this many times, within these bounds for each. */
const PERIOD_TIMES = { all: 240, least: 8, most: 20 };
const WELL_SHORT = 0.8;
const TAIL_TIMES = 40;
const MOST_FINE_TIMES = 4096;
const MOST_FINE_VALUES = 2 ** 21;

export type GridSettings = Pick<AnalysisOptions, 'grid' | 'landmarks'> & {
  fitGrid: AnalysisOptions['estimator']['fitGrid'];
};

export interface Grids {
  horizon: number;
  /** The published times for the periods after the change. */
  grid: Float64Array;
  landmarks: Float64Array;
  /** Equally spaced times on which hazards are smoothed and errors are averaged, whatever `points` is. */
  even: Float64Array;
  /** Whether any target has more than one period on a side of its change. */
  hasManyPeriods: boolean;
  /** The published times for the periods before the change. */
  pastGrid: Float64Array;
  /** Where the periods before the change are fitted. */
  fit: Axis;
  /** Set if that axis stops well short of the horizon: its times and more up to there, where the fit is checked. */
  tail?: Axis;
  /** Where those after it are predicted: the grid, the landmarks, the even times and the hazard cuts together. */
  mesh: Axis;
  /** Every time up to the horizon at which the counterfactual can fall, thinned if there are thousands. */
  fine: Float64Array;
}

export interface GridInputs {
  /** The donors' and targets' cells before a change. */
  before: LifeTable[];
  /** The cells after a change that the counterfactual is made from. */
  sources: LifeTable[];
  /** Other cells after a change that count toward the default horizon. Never a holdout. */
  observed: LifeTable[];
  /** The most periods that a target has. */
  periods: number;
}

/** Cuts with equal numbers of events between them, up to `end`. */
function hazardCuts({ time, events }: LifeTable, end: number, intervals = HAZARD_INTERVALS): Float64Array {
  const within = events.map((count, i) => (time[i] <= end ? count : 0));
  const inner = countedQuantiles(time, within, linspace(0, 1, intervals + 1).slice(1, -1));
  return sortedUnion([inner, [end]]).filter((cut) => cut > 0);
}

function timesWithEvents(time: Float64Array, events: Float64Array, end: number): Float64Array {
  const kept = new Float64Array(time.length);
  let count = 0;
  for (let i = 0; i < time.length && time[i] <= end; i++) if (events[i] > 0) kept[count++] = time[i];
  return kept.subarray(0, count);
}

function fineTimes(sources: LifeTable[], horizon: number): Float64Array {
  // A curve falls where its weighted events are, and a share spreads those otherwise than its patients.
  const falls = ranked(concatenate(sources.map(({ time, events }) => timesWithEvents(time, events, horizon)))).distinct;
  const most = Math.min(MOST_FINE_TIMES, Math.ceil(MOST_FINE_VALUES / sources.length));
  const kept = spreadIndexes(falls.length, most).map((i) => falls[i]);
  return sortedUnion([[0, horizon], kept, linspace(0, horizon, 4 * EVEN_POINTS)]);
}

/** The paper's axis for one period before the change, whose clock need not be that of the period after it. */
function singleAxis(before: LifeTable, grid: Float64Array, { fitGrid }: GridSettings): Axis {
  return {
    times: fitGrid === 'quantile' ? timeQuantiles(before, linspace(0, 0.95, grid.length)) : grid,
    cuts: hazardCuts(before, lastTime(before)),
  };
}

/** Quantiles of the times end early where most events come early, as in spells of unemployment. */
function tailAxis(before: LifeTable, { times }: Axis, horizon: number): Axis | undefined {
  const from = times[times.length - 1];
  const to = Math.min(horizon, lastTime(before));
  if (from >= WELL_SHORT * to) return undefined;
  return { times: sortedUnion([times, linspace(from, to, TAIL_TIMES + 1)]), cuts: hazardCuts(before, to) };
}

/**
 * Calendar periods share a clock, so each is read up to the horizon. Half of the times are equally spaced, for areas,
 * and half follow the events.
 */
function calendarAxis(before: LifeTable, horizon: number, periods: number, { fitGrid }: GridSettings): Axis {
  const count = clamp(Math.round(PERIOD_TIMES.all / periods), PERIOD_TIMES.least, PERIOD_TIMES.most);
  const half = count >> 1;
  const times =
    fitGrid === 'uniform'
      ? linspace(0, horizon, count)
      : sortedUnion([linspace(0, horizon, half + 1), hazardCuts(before, horizon, half)]);
  return { times, cuts: times.slice(1) };
}

function refuse(where: string, cause: string, remedy: string): never {
  throw new InputError({ where, kind: 'unusable grid', cause, remedy });
}

/** Cuts and quantiles follow the patients, whatever their weights. */
const pooled = (tables: LifeTable[]) => pool(tables.map(unweightedTable));

export function layOutGrids(tables: GridInputs, settings: GridSettings): Grids {
  const sources = pooled(tables.sources);
  const horizon =
    settings.grid.horizon ?? timeQuantiles(pooled([sources, ...tables.observed]), Float64Array.of(0.9))[0];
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
  const before = pooled(tables.before.length > 0 ? tables.before : [sources]);
  const hasManyPeriods = tables.periods > 2;
  const fit = hasManyPeriods
    ? calendarAxis(before, horizon, tables.periods, settings)
    : singleAxis(before, grid, settings);
  return {
    horizon,
    grid,
    landmarks,
    even,
    hasManyPeriods,
    pastGrid: hasManyPeriods ? grid : fit.times,
    fit,
    tail: hasManyPeriods ? undefined : tailAxis(before, fit, horizon),
    mesh: { times: sortedUnion([grid, landmarks, even, cuts]), cuts },
    fine: fineTimes(tables.sources, horizon),
  };
}

/** Where each of `times` lies on the mesh. */
export function meshIndexes(grids: Grids, times: Float64Array): Float64Array {
  return times.map((time) => countUpTo(grids.mesh.times, time) - 1);
}
