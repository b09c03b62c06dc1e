import { zeros } from './vectors.js';

export function withoutNaN(values: Float64Array): Float64Array {
  const kept = zeros(values.length);
  let count = 0;
  for (let i = 0; i < values.length; i++) if (!Number.isNaN(values[i])) kept[count++] = values[i];
  return kept.subarray(0, count);
}

/** With more values than this at each end, a whole sort is quicker. */
const MOST_INSERTED = 256;

/**
 * Sorts the `count` most extreme of the values from `first` to `last` into the places from `first` on. They are the
 * smallest if `first` is the lower place. Few values beat those found so far, so most cost one comparison.
 */
function sortEnd(values: Float64Array, count: number, first: number, last: number): void {
  const step = first < last ? 1 : -1;
  const edge = first + step * (count - 1);
  for (let i = first + step; i !== last + step; i += step) {
    const value = values[i];
    let place = step * (i - edge) > 0 ? edge : i;
    if (place !== i && step * value >= step * values[edge]) continue;
    values[i] = values[place];
    for (; place !== first && step * value < step * values[place - step]; place -= step)
      values[place] = values[place - step];
    values[place] = value;
  }
}

/** Sorts only the `count` smallest values and the `count` largest into their places. None may be NaN. */
export function sortEnds(values: Float64Array, count: number): void {
  if (values.length <= 2 * count || count > MOST_INSERTED) {
    values.sort();
    return;
  }
  sortEnd(values, count, 0, values.length - 1);
  sortEnd(values, count, values.length - 1, count);
}
