import { usesDonors } from '../../../schemas/options.js';
import type { SyntheticFit } from '../estimators/synthetic-fit.js';
import { estimatorOf } from '../estimators/synthetic-fit.js';
import { toSurvivalCurve } from '../numerics/isotonic.js';
import { Random } from '../numerics/random.js';
import { clamp, linspace, sum, zeros } from '../numerics/vectors.js';
import { comparisonOf, hide, placeboDonors } from '../panel/comparison.js';
import { meshIndexes } from '../panel/grids.js';
import type { Analysis } from '../panel/target.js';
import { oneStream, Redraw } from './redraw.js';

const MOST_PLACEBOS = 20;
const PLACEBO_REPLICATES = 20;
/** Places on the 100 even times where placebo errors are read. They crowd early, where curves fall fastest. */
const PROBES = Float64Array.of(3, 8, 16, 28, 44, 62, 80, 97);
/** The errors along one curve are correlated, and count as this many independent ones. */
const ERRORS_PER_PLACEBO = 2;
/** Errors are taken to follow Student's t, so that one wild donor does not alone set the width of the band. */
const DEGREES_OF_FREEDOM = 30;
const SCALE_PRIOR_SD = 0.3;
const SHOCK_PRIOR_SCALE = 1;
const SHOCKS = [0, 0.02, 0.04, 0.07, 0.1, 0.14, 0.2, 0.28, 0.4, 0.6, 0.9];

/**
 * A distribution over what the bootstrap misses: its deviations are `scale` times too small or large, and the target's
 * log hazard is off by a normal shock with standard deviation `shock`.
 */
export type Calibration = { scale: number; shock: number; probability: number }[];

/** A placebo's squared error at one time, beside the variances that could explain it. */
interface Evidence {
  squaredError: number;
  bootstrap: number;
  /** Of a shock with standard deviation 1. */
  shock: number;
  /** Of the hidden donor's own curve, which the target's true curve does not have. */
  sampling: number;
  weight: number;
}

export function isCalibrated({ estimator, bootstrap }: Analysis['options']): boolean {
  return usesDonors(estimator) && bootstrap.replicates > 0 && (bootstrap.calibrate ?? bootstrap.resample === 'both');
}

/** Predicts some donors from the rest, each with a small bootstrap of its own. */
function gatherEvidence(analysis: Analysis, { tuning }: SyntheticFit): Evidence[] {
  const { panel, target, options } = analysis;
  const estimator = estimatorOf(analysis);
  const comparison = comparisonOf(analysis);
  const placebos = placeboDonors(comparison, MOST_PLACEBOS).map((donor) => {
    const estimate = toSurvivalCurve(estimator.refit(hide(comparison, donor), tuning).after);
    return { donor, place: comparison.donors.indexOf(donor), estimate, spread: zeros(estimate.length) };
  });

  const redraw = new Redraw(analysis, comparison);
  const random = new Random(options.seed, target.name, 'placebos');
  for (let replicate = 0; replicate < PLACEBO_REPLICATES; replicate++) {
    const drawn = { ...comparison, donors: redraw.patients(oneStream(random)) };
    for (const { place, estimate, spread } of placebos) {
      const placebo = hide(drawn, drawn.donors[place]);
      placebo.donors = redraw.pick(placebo.donors, random);
      const curve = toSurvivalCurve(estimator.refit(placebo, tuning).after);
      for (let i = 0; i < curve.length; i++) spread[i] += (curve[i] - estimate[i]) ** 2 / PLACEBO_REPLICATES;
    }
  }

  const even = meshIndexes(panel.grids, panel.grids.even);
  return placebos.flatMap(({ donor, estimate, spread }) => {
    const { survival, variance, patients, lastTime, known } = donor.after;
    const level = (i: number) => (estimate[i] + survival[i]) / 2;
    const probes = Array.from(PROBES, (probe) => even[probe]).filter(
      (i) => i < known && panel.grids.mesh.times[i] <= lastTime && level(i) > 0.02 && level(i) < 0.98,
    );
    return probes.map((i) => ({
      squaredError: (estimate[i] - survival[i]) ** 2,
      bootstrap: spread[i],
      shock: (level(i) * Math.log(level(i))) ** 2,
      sampling: variance[i] + 1 / patients ** 2,
      weight: ERRORS_PER_PLACEBO / Math.max(probes.length, 4),
    }));
  });
}

function logLikelihood(evidence: Evidence[], scale: number, shock: number): number {
  let total = 0;
  for (const each of evidence) {
    const variance = scale * scale * each.bootstrap + shock * shock * each.shock + each.sampling;
    const tail = (DEGREES_OF_FREEDOM + 1) * Math.log1p(each.squaredError / variance / DEGREES_OF_FREEDOM);
    total -= (each.weight * (Math.log(variance) + tail)) / 2;
  }
  return total;
}

/** The posterior of the scale and the shock, given how far the placebos missed. With few donors it stays wide. */
export function calibrate(analysis: Analysis, fit: SyntheticFit): Calibration {
  const evidence = gatherEvidence(analysis, fit);
  const usual = analysis.options.bootstrap.resample === 'both' ? estimatorOf(analysis).errorScale : 1;
  const candidates = Array.from(linspace(-3, 3, 13)).flatMap((z) =>
    SHOCKS.map((shock) => {
      const scale = usual * Math.exp(z * SCALE_PRIOR_SD);
      // Log-normal for the scale, half-Cauchy for the shock. The last term is the widening gap between the shocks tried.
      const logPrior = -(z * z) / 2 - Math.log1p((shock / SHOCK_PRIOR_SCALE) ** 2) + Math.log(shock + 0.02);
      return { scale, shock, log: logPrior + logLikelihood(evidence, scale, shock) };
    }),
  );
  const peak = Math.max(...candidates.map(({ log }) => log));
  const total = sum(candidates.map(({ log }) => Math.exp(log - peak)));
  return candidates.map(({ scale, shock, log }) => ({ scale, shock, probability: Math.exp(log - peak) / total }));
}

/** Rescales and shocks replicates. Every other one is mirrored, since the bootstrap's own bias is no guide to ours. */
export function applyCalibration(
  curves: Float64Array[],
  estimate: Float64Array,
  calibration: Calibration,
  random: Random,
): Float64Array[] {
  return curves.map((curve, b) => {
    const { scale, shock } = random.choose(calibration, ({ probability }) => probability);
    const stretch = b % 2 === 0 ? scale : -scale;
    const hazardRatio = Math.exp(shock * random.normal());
    const moved = zeros(curve.length);
    for (let i = 0; i < moved.length; i++) {
      moved[i] = clamp(estimate[i] + stretch * (curve[i] - estimate[i]), 0, 1) ** hazardRatio;
    }
    return toSurvivalCurve(moved);
  });
}
