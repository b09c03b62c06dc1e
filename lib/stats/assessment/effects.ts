import { restrictedMean } from '../curves/kaplan-meier.js';
import { TIE_TOLERANCE } from '../curves/life-table.js';
import { areaUnder, halfway, median, valuesAt } from '../curves/step-curve.js';
import { areaNear, type Fit } from '../estimators/fit.js';
import type { Replicate } from '../inference/bootstrap.js';
import { type Measure, measure } from '../inference/intervals.js';
import { meshIndexes } from '../panel/grids.js';
import type { Analysis } from '../panel/target.js';

/** A quantity's estimate, and its value in each replicate. */
export interface Drawn {
  estimate: number;
  draws: number[];
}

export function difference(a: Drawn, b: Drawn): Drawn {
  return { estimate: a.estimate - b.estimate, draws: a.draws.map((draw, i) => draw - b.draws[i]) };
}

/** Restricted means, medians and survival at the landmarks. An effect is observed minus counterfactual. */
export function measureEffects({ panel, target, options }: Analysis, fit: Fit, replicates: Replicate[]): Measure[] {
  const { grids } = panel;
  const mesh = grids.mesh.times;
  const arm = target.observed;
  const curves = replicates.map((replicate) => replicate.counterfactual);
  const armDraws = replicates.flatMap((replicate) => replicate.observed ?? []);
  const row = (name: string, time: number, { estimate, draws }: Drawn) =>
    measure(name, time, estimate, draws, options.bootstrap.level);
  const compare = (quantity: string, time: number, counterfactual: Drawn, observed: Drawn | null) => [
    ...(observed ? [row(`${quantity}_observed`, time, observed)] : []),
    row(`${quantity}_counterfactual`, time, counterfactual),
    ...(observed ? [row(`${quantity}_difference`, time, difference(observed, counterfactual))] : []),
  ];

  const area = { estimate: areaUnder(fit.fine, fit.end), draws: curves.map(areaNear(fit, grids, fit.end)) };
  const armMean = arm && restrictedMean(arm, fit.end);
  const means = compare(
    'rmst',
    fit.end,
    area,
    armMean && { estimate: armMean.mean, draws: armDraws.map((draw) => draw.area) },
  );
  if (armMean) means[0].standardError = armMean.standardError;

  const medians = compare(
    'median',
    Number.NaN,
    { estimate: median(fit.fine), draws: curves.map((curve) => halfway(mesh, curve)) },
    arm && { estimate: median(arm), draws: armDraws.map((draw) => halfway(mesh, draw.survival)) },
  );

  const armAtLandmarks = arm && valuesAt(arm, grids.landmarks);
  const landmarks = Array.from(meshIndexes(grids, grids.landmarks)).flatMap((i, l) =>
    compare(
      'survival',
      mesh[i],
      { estimate: fit.survival[i], draws: curves.map((curve) => curve[i]) },
      armAtLandmarks && {
        estimate: mesh[i] <= fit.end * (1 + TIE_TOLERANCE) ? armAtLandmarks[l] : Number.NaN,
        draws: armDraws.map((draw) => draw.survival[i]),
      },
    ),
  );
  return [...means, ...medians, ...landmarks];
}
