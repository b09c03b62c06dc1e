import { zeros } from './vectors.js';

export function withoutNaN(values: Float64Array): Float64Array {
  const kept = zeros(values.length);
  let count = 0;
  for (let i = 0; i < values.length; i++) if (!Number.isNaN(values[i])) kept[count++] = values[i];
  return kept.subarray(0, count);
}

/** Hoare's selection: puts one value in its sorted place, with none larger before it and none smaller after. */
function select(values: Float64Array, place: number, from: number): void {
  for (let low = from, high = values.length - 1; low < high; ) {
    const pivot = values[place];
    let i = low;
    let j = high;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const held = values[i];
      values[i++] = values[j];
      values[j--] = held;
    }
    if (j < place) low = i;
    if (place < i) high = j;
  }
}

/** Sorts only the `count` smallest values and the `count` largest into their places. None may be NaN. */
export function sortEnds(values: Float64Array, count: number): void {
  const top = values.length - count;
  if (top <= count) {
    values.sort();
    return;
  }
  select(values, count, 0);
  select(values, top, count);
  values.subarray(0, count).sort();
  values.subarray(top).sort();
}
