import { TIE_TOLERANCE } from '../curves/life-table.js';
import { trapezoid } from '../curves/step-curve.js';
import { subtract } from '../numerics/vectors.js';
import type { Grids } from '../panel/grids.js';
import { meshIndexes } from '../panel/grids.js';
import type { Drawn, Quantity } from './effects.js';
import { compare } from './effects.js';

/** An outcome's curve on the mesh, its replicates, and the area under it up to where the effects stop. */
export interface DrawnCurve {
  curve: Float64Array;
  draws: Float64Array[];
  area: number;
}

export function drawnArea({ curve, draws, area }: DrawnCurve, { mesh }: Grids, end: number): Drawn {
  return { estimate: area, draws: draws.map((draw) => area + trapezoid(mesh.times, subtract(draw, curve), end)) };
}

/** Compares two curves at each landmark. The observed one is not estimable past `end`. */
export function compareAtLandmarks(
  quantity: string,
  grids: Grids,
  end: number,
  counterfactual: DrawnCurve,
  observed: DrawnCurve | null,
): Quantity[] {
  const mesh = grids.mesh.times;
  return Array.from(meshIndexes(grids, grids.landmarks)).flatMap((i) => {
    const at = ({ curve, draws }: DrawnCurve): Drawn => ({ estimate: curve[i], draws: draws.map((draw) => draw[i]) });
    const isFollowed = mesh[i] <= end * (1 + TIE_TOLERANCE);
    const own = observed && { ...at(observed), ...(!isFollowed && { estimate: Number.NaN }) };
    return compare(quantity, mesh[i], at(counterfactual), own);
  });
}
