import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { gram, outerSum, type Square } from '../numerics/cholesky.js';
import { leadingEigenPairs } from '../numerics/leading-eigen.js';
import { dot, zeros } from '../numerics/vectors.js';
import type { Comparison } from '../panel/comparison.js';
import { endToEnd } from './end-to-end.js';

/** A singular value under this proportion of the largest is rounding error, and is never divided by. */
const NEGLIGIBLE = 1e-10;

/** One principal component of the donors' curves before the change. PCR's weights are the sum of the leading ones' `weights`. */
export interface Component {
  singularValue: number;
  /** v (u · target) / s. */
  weights: Float64Array;
}

/** Every usable component, by a full singular value decomposition. */
export function allComponents(comparison: Comparison): Component[] {
  const { donors, target } = endToEnd(comparison);
  const curves = new Matrix(donors).transpose();
  const svd = new SingularValueDecomposition(curves, { autoTranspose: true });
  return svd.diagonal
    .slice(0, Math.min(curves.rows, curves.columns))
    .filter((singularValue) => singularValue > NEGLIGIBLE * svd.diagonal[0])
    .map((singularValue, i) => {
      const scale = dot(Float64Array.from(svd.leftSingularVectors.getColumn(i)), target) / singularValue;
      return { singularValue, weights: Float64Array.from(svd.rightSingularVectors.getColumn(i), (v) => v * scale) };
    });
}

/** The eigensolver reads no more of a matrix than that. */
function scaleUpperTriangle({ size, values }: Square, factors: Float64Array): void {
  for (let i = 0; i < size; i++) for (let j = i; j < size; j++) values[i * size + j] *= factors[i] * factors[j];
}

/** The leading components only, from the smaller Gram matrix. A donor drawn twice counts as two equal columns. */
export function leadingComponents(comparison: Comparison, rank: number): Component[] {
  const { donors: curves, target } = endToEnd(comparison);
  const counts = comparison.donors.map((donor) => donor.count);
  if (curves.length > target.length) {
    return leadingEigenPairs(outerSum(curves, counts), rank).map(({ value, vector }) => {
      const scale = dot(vector, target) / value;
      const weights = Float64Array.from(curves, (curve, j) => counts[j] * scale * dot(curve, vector));
      return { singularValue: Math.sqrt(value), weights };
    });
  }
  const roots = zeros(curves.length);
  for (let j = 0; j < roots.length; j++) roots[j] = Math.sqrt(counts[j]);
  const products = gram(curves);
  const overlap = zeros(curves.length);
  for (let i = 0; i < curves.length; i++) overlap[i] = roots[i] * dot(curves[i], target);
  scaleUpperTriangle(products, roots);
  return leadingEigenPairs(products, rank).map(({ value, vector }) => {
    const scale = dot(vector, overlap) / value;
    for (let j = 0; j < vector.length; j++) vector[j] *= roots[j] * scale;
    return { singularValue: Math.sqrt(value), weights: vector };
  });
}
