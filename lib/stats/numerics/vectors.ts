const SLAB = 8192;
let slab = new ArrayBuffer(8 * SLAB);
let used = 0;

/** A new vector of zeros. Small ones are cut from a shared slab, as an allocation costs more than most sums on it. */
export function zeros(length: number): Float64Array {
  if (length > SLAB / 4) return new Float64Array(length);
  if (used + length > SLAB) {
    slab = new ArrayBuffer(8 * SLAB);
    used = 0;
  }
  used += length;
  return new Float64Array(slab, 8 * (used - length), length);
}

/** A loop of its own, as one that has only ever seen typed arrays is several times faster. */
function sumOfFloats(values: Float64Array): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export function sum(values: ArrayLike<number>): number {
  if (values instanceof Float64Array) return sumOfFloats(values);
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export function mean(values: ArrayLike<number>): number {
  return sum(values) / values.length;
}

/** The sample variance, over n − 1. */
export function variance(values: ArrayLike<number>): number {
  const centre = mean(values);
  let total = 0;
  for (let i = 0; i < values.length; i++) total += (values[i] - centre) ** 2;
  return total / (values.length - 1);
}

export function dot(a: Float64Array, b: Float64Array): number {
  let even = 0;
  let odd = 0;
  const last = a.length - 1;
  let i = 0;
  for (; i < last; i += 2) {
    even += a[i] * b[i];
    odd += a[i + 1] * b[i + 1];
  }
  return i === last ? even + odd + a[i] * b[i] : even + odd;
}

/** `into += factor × values`. */
export function addScaled(into: Float64Array, values: Float64Array, factor: number): void {
  for (let i = 0; i < into.length; i++) into[i] += factor * values[i];
}

export function product(a: Float64Array, b: Float64Array): Float64Array {
  const result = zeros(a.length);
  for (let i = 0; i < a.length; i++) result[i] = a[i] * b[i];
  return result;
}

export function subtract(a: Float64Array, b: Float64Array): Float64Array {
  const difference = zeros(a.length);
  for (let i = 0; i < a.length; i++) difference[i] = a[i] - b[i];
  return difference;
}

export function combine(columns: readonly Float64Array[], weights: ArrayLike<number>): Float64Array {
  const combined = zeros(columns[0].length);
  for (let j = 0; j < columns.length; j++) if (weights[j] !== 0) addScaled(combined, columns[j], weights[j]);
  return combined;
}

/** The sum of some vectors. */
export function total(columns: readonly Float64Array[]): Float64Array {
  return combine(
    columns,
    columns.map(() => 1),
  );
}

export function pick(values: Float64Array, indexes: Float64Array): Float64Array {
  const picked = zeros(indexes.length);
  for (let i = 0; i < picked.length; i++) picked[i] = values[indexes[i]];
  return picked;
}

export function concatenate(parts: readonly ArrayLike<number>[]): Float64Array {
  const whole = new Float64Array(parts.reduce((length, part) => length + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

export function rootMeanSquare(values: Float64Array): number {
  return Math.sqrt(dot(values, values) / values.length);
}

/** The largest absolute value, leaving out NaN. */
export function largestAbsolute(values: Float64Array): number {
  return values.reduce((largest, value) => Math.max(largest, Math.abs(value) || 0), 0);
}

/** Where the smallest value first occurs. */
export function smallestIndex(values: number[]): number {
  return values.reduce((best, value, i) => (value < values[best] ? i : best), 0);
}

export function largestIndex(values: number[]): number {
  return smallestIndex(values.map((value) => -value));
}

export function clamp(value: number, low: number, high: number): number {
  return Math.min(high, Math.max(low, value));
}

export function linspace(from: number, to: number, points: number): Float64Array {
  const step = (to - from) / (points - 1);
  return Float64Array.from({ length: points }, (_, i) => (i === points - 1 ? to : from + i * step));
}

export function sortedUnion(parts: readonly ArrayLike<number>[]): Float64Array {
  const all = concatenate(parts).sort();
  let kept = 0;
  for (let i = 0; i < all.length; i++) if (kept === 0 || all[i] !== all[kept - 1]) all[kept++] = all[i];
  return all.slice(0, kept);
}

/** How many of the sorted values are at most `limit`. */
export function countUpTo(sorted: Float64Array, limit: number): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Straight lines through some points, read at ascending places. Beyond the points the line is level. */
export function interpolate(x: Float64Array, y: Float64Array, places: Float64Array): Float64Array {
  const values = zeros(places.length);
  for (let i = 0, next = 0; i < places.length; i++) {
    while (next < x.length && x[next] <= places[i]) next++;
    if (next === 0 || next === x.length) values[i] = y[Math.max(0, next - 1)];
    else values[i] = y[next - 1] + ((y[next] - y[next - 1]) * (places[i] - x[next - 1])) / (x[next] - x[next - 1]);
  }
  return values;
}

/** R's default quantile (type 7). */
export function quantile(sorted: ArrayLike<number>, probability: number): number {
  const position = (sorted.length - 1) * probability;
  const below = Math.floor(position);
  const proportion = position - below;
  return proportion === 0 ? sorted[below] : (1 - proportion) * sorted[below] + proportion * sorted[below + 1];
}

/** All of the indexes below `count`, or `most` of them spread evenly from the first to the last. */
export function spreadIndexes(count: number, most: number): number[] {
  const kept = Math.min(count, most);
  return Array.from({ length: kept }, (_, i) => (kept === count ? i : Math.round((i * (count - 1)) / (kept - 1))));
}
