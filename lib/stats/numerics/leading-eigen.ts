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

/** Bisects for the eigenvalue with `above` others above it: the negative pivots of T − x·I count those below x. */
function eigenvalue({ diagonal, off }: Tridiagonal, above: number, ceiling: number, resolution: number): number {
  let low = 0;
  let high = ceiling;
  while (high - low > resolution + 1e-9 * high) {
    const middle = (low + high) / 2;
    let greater = 0;
    let correction = 0;
    for (let i = 0; i < diagonal.length; i++) {
      const pivot = diagonal[i] - middle - correction || resolution;
      if (pivot > 0) greater++;
      correction = (off[i] * off[i]) / pivot;
    }
    if (greater > above) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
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
 * that rounding cannot tell from zero. The matrix is spoiled.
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
