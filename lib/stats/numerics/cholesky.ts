import { dot, zeros } from './vectors.js';

/** A square matrix, row by row. */
export interface Square {
  size: number;
  values: Float64Array;
}

export function zeroMatrix(size: number): Square {
  return { size, values: zeros(size * size) };
}

/** As {@link dot} with three vectors in a row, to the last digit. The sums do not wait for each other, so it is quicker. */
function threeDots(
  x: Float64Array,
  vectors: readonly Float64Array[],
  first: number,
  into: Float64Array,
  at: number,
): void {
  const a = vectors[first];
  const b = vectors[first + 1];
  const c = vectors[first + 2];
  let evenA = 0;
  let oddA = 0;
  let evenB = 0;
  let oddB = 0;
  let evenC = 0;
  let oddC = 0;
  const last = x.length - 1;
  let i = 0;
  for (; i < last; i += 2) {
    const even = x[i];
    const odd = x[i + 1];
    evenA += even * a[i];
    oddA += odd * a[i + 1];
    evenB += even * b[i];
    oddB += odd * b[i + 1];
    evenC += even * c[i];
    oddC += odd * c[i + 1];
  }
  into[at] = i === last ? evenA + oddA + x[i] * a[i] : evenA + oddA;
  into[at + 1] = i === last ? evenB + oddB + x[i] * b[i] : evenB + oddB;
  into[at + 2] = i === last ? evenC + oddC + x[i] * c[i] : evenC + oddC;
}

/** The inner products of the vectors with each other. */
export function gram(vectors: readonly Float64Array[]): Square {
  const { size, values } = zeroMatrix(vectors.length);
  for (let i = 0; i < size; i++) {
    let j = 0;
    for (; j + 2 <= i; j += 3) threeDots(vectors[i], vectors, j, values, i * size + j);
    for (; j <= i; j++) values[i * size + j] = dot(vectors[i], vectors[j]);
    for (j = 0; j < i; j++) values[j * size + i] = values[i * size + j];
  }
  return { size, values };
}

/** The sum of each vector's outer product with itself, times its weight. */
export function outerSum(vectors: readonly Float64Array[], weights: ArrayLike<number>): Square {
  const size = vectors[0].length;
  const rows = Array.from({ length: size }, () => zeros(vectors.length));
  vectors.forEach((vector, j) => {
    const scale = Math.sqrt(weights[j]);
    for (let i = 0; i < size; i++) rows[i][j] = scale * vector[i];
  });
  return gram(rows);
}

/**
 * Overwrites the lower triangle of a positive definite matrix with its Cholesky factor.
 * Returns −1, or the first column that the earlier ones explain to within `tolerance` of its own size.
 */
export function factorise({ size, values }: Square, tolerance = 1e-13): number {
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      let rest = values[i * size + j];
      for (let k = 0; k < j; k++) rest -= values[i * size + k] * values[j * size + k];
      if (j < i) values[i * size + j] = rest / values[j * size + j];
      else if (rest > tolerance * values[i * size + i] && rest > 0) values[i * size + i] = Math.sqrt(rest);
      else return i;
    }
  }
  return -1;
}

/** Solves a system whose matrix `factorise` has overwritten. */
export function solveFactorised({ size, values }: Square, rightSide: Float64Array): Float64Array {
  const x = rightSide.slice();
  for (let i = 0; i < size; i++) {
    for (let k = 0; k < i; k++) x[i] -= values[i * size + k] * x[k];
    x[i] /= values[i * size + i];
  }
  for (let i = size - 1; i >= 0; i--) {
    for (let k = i + 1; k < size; k++) x[i] -= values[k * size + i] * x[k];
    x[i] /= values[i * size + i];
  }
  return x;
}

/** Solves a positive definite system, spoiling the matrix. Null if it is singular. */
export function solve(matrix: Square, rightSide: Float64Array): Float64Array | null {
  return factorise(matrix) < 0 ? solveFactorised(matrix, rightSide) : null;
}
