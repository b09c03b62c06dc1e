import { rowsUpTo, TIE_TOLERANCE } from './life-table.js';

/** A right-continuous survival curve that is 1 before its first time and flat after its last. */
export interface StepCurve {
  time: Float64Array;
  survival: Float64Array;
}

/** The curve at ascending times. */
export function valuesAt(curve: StepCurve, times: Float64Array): Float64Array {
  const values = new Float64Array(times.length);
  for (let i = 0, row = 0; i < times.length; i++) {
    const limit = times[i] * (1 + TIE_TOLERANCE);
    while (row < curve.time.length && curve.time[row] <= limit) row++;
    values[i] = row === 0 ? 1 : curve.survival[row - 1];
  }
  return values;
}

export function areaUnder({ time, survival }: StepCurve, end: number): number {
  let area = 0;
  let from = 0;
  let height = 1;
  for (let i = 0; i < time.length && time[i] < end; i++) {
    area += height * (time[i] - from);
    from = time[i];
    height = survival[i];
  }
  return area + height * (end - from);
}

/** The first time under one half, or the middle of a stretch at exactly one half, as in R. NaN if never reached. */
export function median({ time, survival }: StepCurve): number {
  const first = survival.findIndex((value) => value <= 0.5 + TIE_TOLERANCE);
  if (first < 0) return Number.NaN;
  const under = survival.findIndex((value) => value < 0.5 - TIE_TOLERANCE);
  return under < 0 ? time[first] : (time[first] + time[under]) / 2;
}

/** The area up to `end` under straight lines through the points. */
export function trapezoid(time: Float64Array, values: Float64Array, end: number): number {
  let area = 0;
  for (let i = 1; i < time.length && time[i - 1] < end; i++) {
    const width = Math.min(time[i], end) - time[i - 1];
    const rise = ((values[i] - values[i - 1]) * width) / (time[i] - time[i - 1]);
    area += width * (values[i - 1] + rise / 2);
  }
  return area;
}

/**
 * Gives the median of a curve that is known on a mesh only, and lies near `curve`. Between two times of the mesh it is
 * taken to fall when `curve` does, so that with whole months the median is a whole month. Infinity if never reached.
 */
export function medianNear(curve: StepCurve, mesh: Float64Array): (values: Float64Array) => number {
  const own = valuesAt(curve, mesh);
  return (values) => {
    const i = values.findIndex((value) => value <= 0.5);
    if (i <= 0) return i < 0 ? Number.POSITIVE_INFINITY : mesh[0];
    const proportion = (values[i - 1] - 0.5) / (values[i - 1] - values[i]);
    const goal = own[i - 1] - proportion * (own[i - 1] - own[i]);
    for (let row = rowsUpTo(curve.time, mesh[i - 1]); curve.time[row] < mesh[i]; row++) {
      if (curve.survival[row] < own[i - 1] && curve.survival[row] <= goal) return curve.time[row];
    }
    return mesh[i];
  };
}
