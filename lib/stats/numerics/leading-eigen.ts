import type { Square } from './cholesky.js';
import { addScaled, dot, zeros } from './vectors.js';

export interface EigenPair {
  value: number;
  vector: Float64Array;
}

interface Tridiagonal {
  diagonal: Float64Array;
  /** Entry i joins rows i and i + 1. */
  off: Float64Array;
}

/** Householder reduction. Row k of the matrix keeps, right of the diagonal, the unit normal of the k-th mirror. */
function tridiagonalise({ size, values: a }: Square): Tridiagonal {
  const diagonal = zeros(size);
  const off = zeros(size);
  const image = zeros(size);
  for (let k = 0; k < size; k++) {
    const row = k * size;
    diagonal[k] = a[row + k];
    let squares = 0;
    for (let i = k + 1; i < size; i++) squares += a[row + i] * a[row + i];
    if (squares < 1e-200) {
      a.fill(0, row + k + 1, row + size);
      continue;
    }
    const first = a[row + k + 1];
    off[k] = first > 0 ? -Math.sqrt(squares) : Math.sqrt(squares);
    a[row + k + 1] -= off[k];
    const scale = 1 / Math.sqrt(2 * (squares - first * off[k]));
    for (let i = k + 1; i < size; i++) a[row + i] *= scale;

    // Only the upper triangle of the remaining block is read and kept up to date.
    image.fill(0);
    let along = 0;
    for (let i = k + 1; i < size; i++) {
      const normal = a[row + i];
      let total = image[i] + a[i * size + i] * normal;
      for (let j = i + 1; j < size; j++) {
        total += a[i * size + j] * a[row + j];
        image[j] += a[i * size + j] * normal;
      }
      image[i] = total;
      along += total * normal;
    }
    for (let i = k + 1; i < size; i++) image[i] = 2 * (image[i] - along * a[row + i]);
    for (let i = k + 1; i < size; i++) {
      const normal = a[row + i];
      const mirrored = image[i];
      for (let j = i; j < size; j++) a[i * size + j] -= normal * image[j] + mirrored * a[row + j];
    }
  }
  return { diagonal, off };
}

/**
 * Which quarter of an interval holds the eigenvalue with `above` others above it, given the three points that cut it.
 * The positive pivots of T − x·I count the eigenvalues above x. The three series of divisions run side by side, so
 * together they take hardly longer than one.
 */
function quarterOf({ diagonal, off }: Tridiagonal, above: number, cuts: Float64Array, tiny: number): number {
  const low = cuts[1];
  const middle = cuts[2];
  const high = cuts[3];
  let overLow = 0;
  let overMiddle = 0;
  let overHigh = 0;
  for (let i = 0, ofLow = 0, ofMiddle = 0, ofHigh = 0; i < diagonal.length; i++) {
    const lowPivot = diagonal[i] - low - ofLow || tiny;
    const middlePivot = diagonal[i] - middle - ofMiddle || tiny;
    const highPivot = diagonal[i] - high - ofHigh || tiny;
    overLow += +(lowPivot > 0);
    overMiddle += +(middlePivot > 0);
    overHigh += +(highPivot > 0);
    const square = off[i] * off[i];
    ofLow = square / lowPivot;
    ofMiddle = square / middlePivot;
    ofHigh = square / highPivot;
  }
  return overMiddle > above ? 2 + +(overHigh > above) : +(overLow > above);
}

/** Bisects for the eigenvalue with `above` others above it, two halvings at a time. */
function eigenvalue(matrix: Tridiagonal, above: number, ceiling: number, resolution: number): number {
  const isWide = (low: number, high: number) => high - low > resolution + 1e-9 * high;
  const cuts = zeros(5);
  cuts[4] = ceiling;
  while (isWide(cuts[0], cuts[4])) {
    cuts[2] = (cuts[0] + cuts[4]) / 2;
    cuts[1] = (cuts[0] + cuts[2]) / 2;
    cuts[3] = (cuts[2] + cuts[4]) / 2;
    const quarter = quarterOf(matrix, above, cuts, resolution);
    const half = quarter & 2;
    if (!isWide(cuts[half], cuts[half + 2])) return cuts[half + 1];
    cuts[0] = cuts[quarter];
    cuts[4] = cuts[quarter + 1];
  }
  return (cuts[0] + cuts[4]) / 2;
}

/** Inverse iteration, kept orthogonal to the vectors already found so that equal eigenvalues get different vectors. */
function eigenvector({ diagonal, off }: Tridiagonal, value: number, found: EigenPair[], tiny: number): Float64Array {
  const size = diagonal.length;
  const pivots = zeros(size);
  const x = zeros(size);
  for (let i = 0; i < size; i++) {
    const pivot = diagonal[i] - value - (i > 0 ? (off[i - 1] * off[i - 1]) / pivots[i - 1] : 0);
    pivots[i] = Math.abs(pivot) < tiny ? tiny : pivot;
    x[i] = (((i + 1) * (found.length + 1) * 0.6180339887) % 1) + 0.1;
  }
  for (let pass = 0; pass < 3; pass++) {
    for (let i = 1; i < size; i++) x[i] -= (off[i - 1] / pivots[i - 1]) * x[i - 1];
    for (let i = size - 1; i >= 0; i--) x[i] = (x[i] - (i + 1 < size ? off[i] * x[i + 1] : 0)) / pivots[i];
    for (const { vector } of found) addScaled(x, vector, -dot(x, vector));
    const scale = 1 / Math.sqrt(dot(x, x));
    for (let i = 0; i < size; i++) x[i] *= scale;
  }
  return x;
}

function undoMirrors({ size, values: a }: Square, vector: Float64Array): void {
  for (let k = size - 2; k >= 0; k--) {
    let along = 0;
    for (let i = k + 1; i < size; i++) along += a[k * size + i] * vector[i];
    for (let i = k + 1; i < size; i++) vector[i] -= 2 * along * a[k * size + i];
  }
}

/**
 * The `count` largest eigenvalues of a positive semi-definite matrix, with their vectors. It stops early at values
 * that rounding cannot tell from zero. Only the upper triangle is read, and it is spoiled.
 */
export function leadingEigenPairs(matrix: Square, count: number): EigenPair[] {
  let trace = 0;
  for (let i = 0; i < matrix.size; i++) trace += matrix.values[i * matrix.size + i];
  if (!(trace > 0)) return [];
  const tridiagonal = tridiagonalise(matrix);
  const resolution = trace * Number.EPSILON;
  const pairs: EigenPair[] = [];
  for (let ceiling = trace; pairs.length < Math.min(count, matrix.size); ) {
    const value = eigenvalue(tridiagonal, pairs.length, ceiling * (1 + 1e-8), resolution);
    if (value < 1e-13 * trace) break;
    pairs.push({ value, vector: eigenvector(tridiagonal, value, pairs, resolution) });
    ceiling = value;
  }
  for (const { vector } of pairs) undoMirrors(matrix, vector);
  return pairs;
}
