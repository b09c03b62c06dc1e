import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { gram, outerSum } from '../numerics/cholesky.js';
import { leadingEigenPairs } from '../numerics/leading-eigen.js';
import { dot } from '../numerics/vectors.js';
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
  const curves = new Matrix(donors.map((donor) => donor.curve)).transpose();
  const svd = new SingularValueDecomposition(curves, { autoTranspose: true });
  return svd.diagonal
    .slice(0, Math.min(curves.rows, curves.columns))
    .filter((singularValue) => singularValue > NEGLIGIBLE * svd.diagonal[0])
    .map((singularValue, i) => {
      const scale = dot(Float64Array.from(svd.leftSingularVectors.getColumn(i)), target.curve) / singularValue;
      return { singularValue, weights: Float64Array.from(svd.rightSingularVectors.getColumn(i), (v) => v * scale) };
    });
}

/** The leading components only, from the smaller Gram matrix. A donor drawn twice counts as two equal columns. */
export function leadingComponents(comparison: Comparison, rank: number): Component[] {
  const { donors, target } = endToEnd(comparison);
  const curves = donors.map((donor) => donor.curve);
  const counts = comparison.donors.map((donor) => donor.count);
  if (curves.length > target.curve.length) {
    return leadingEigenPairs(outerSum(curves, counts), rank).map(({ value, vector }) => {
      const scale = dot(vector, target.curve) / value;
      const weights = Float64Array.from(curves, (curve, j) => counts[j] * scale * dot(curve, vector));
      return { singularValue: Math.sqrt(value), weights };
    });
  }
  const roots = counts.map(Math.sqrt);
  const products = gram(curves);
  const overlap = new Float64Array(curves.length);
  for (let i = 0; i < curves.length; i++) {
    overlap[i] = roots[i] * dot(curves[i], target.curve);
    for (let j = 0; j < curves.length; j++) products.values[i * curves.length + j] *= roots[i] * roots[j];
  }
  return leadingEigenPairs(products, rank).map(({ value, vector }) => {
    const scale = dot(vector, overlap) / value;
    for (let j = 0; j < vector.length; j++) vector[j] *= roots[j] * scale;
    return { singularValue: Math.sqrt(value), weights: vector };
  });
}
