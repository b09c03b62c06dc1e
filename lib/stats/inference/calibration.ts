import type { SyntheticFit } from '../estimators/synthetic-fit.js';
import { estimatorOf } from '../estimators/synthetic-fit.js';
import { toSurvivalCurve } from '../numerics/isotonic.js';
import { Random } from '../numerics/random.js';
import { clamp, linspace, zeros } from '../numerics/vectors.js';
import { comparisonOf, hide, placeboDonors } from '../panel/comparison.js';
import { meshIndexes } from '../panel/grids.js';
import type { Analysis } from '../panel/target.js';
import { ComparisonResampler, oneStream } from './comparison-resampler.js';
import type { PeriodForecasts } from './forecasts.js';
import { logDensity, logPriorOf, normalise, SHOCKS } from './shocks.js';

const MOST_PLACEBOS = 20;
const PLACEBO_REPLICATES = 20;
/** Places on the 100 even times where placebo errors are read. They crowd early, where curves fall fastest. */
const PROBES = Float64Array.of(3, 8, 16, 28, 44, 62, 80, 97);
/** The errors along one curve are correlated, and count as this many independent ones. */
const ERRORS_PER_PLACEBO = 2;
/** An error is read where a donor has had this many events, however rare they are, until its curve is nearly over. */
const LEAST_EVENTS = 1;
const LEAST_SURVIVAL = 0.02;
const SCALE_PRIOR_SD = 0.3;

/**
 * A distribution over what the bootstrap misses: its deviations are `scale` times too small or large, and the target's
 * log hazard is off by a normal shock with standard deviation `shock`.
 */
export interface Calibration {
  posterior: { scale: number; shock: number; probability: number }[];
  /** How many donors' errors it rests on. */
  donors: number;
}

/** What was learnt by predicting curves that are known: the donors', and the target's own before its change. */
export interface PlaceboErrors {
  calibration: Calibration | null;
  forecasts: PeriodForecasts | null;
}

export const NO_PLACEBOS: PlaceboErrors = { calibration: null, forecasts: null };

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

/** Predicts some donors from the rest, each with a small bootstrap of its own. */
function gatherEvidence(analysis: Analysis, { tuning }: SyntheticFit): Evidence[][] {
  const { panel, target, options } = analysis;
  const estimator = estimatorOf(analysis);
  const comparison = comparisonOf(analysis);
  const placebos = placeboDonors(comparison, MOST_PLACEBOS).map((donor) => {
    const estimate = toSurvivalCurve(estimator.refit(hide(comparison, donor), tuning).after);
    return { donor, place: comparison.donors.indexOf(donor), estimate, spread: zeros(estimate.length) };
  });

  const redraw = new ComparisonResampler(analysis, comparison);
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
  return placebos.map(({ donor, estimate, spread }) => {
    const { survival, variance, patients, lastTime, known } = donor.after;
    const level = (i: number) => (estimate[i] + survival[i]) / 2;
    const probes = Array.from(PROBES, (probe) => even[probe]).filter(
      (i) =>
        i < known &&
        panel.grids.mesh.times[i] <= lastTime &&
        level(i) > LEAST_SURVIVAL &&
        patients * (1 - level(i)) >= LEAST_EVENTS,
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
    total += each.weight * logDensity(each.squaredError, variance);
  }
  return total;
}

/** The posterior of the scale and the shock, given how far the placebos missed. With few donors it stays wide. */
export function calibrate(analysis: Analysis, fit: SyntheticFit): Calibration {
  const byDonor = gatherEvidence(analysis, fit).filter((probes) => probes.length > 0);
  const evidence = byDonor.flat();
  const usual = analysis.options.bootstrap.resample === 'both' ? estimatorOf(analysis).errorScale : 1;
  const candidates = SHOCKS.flatMap((shock) =>
    Array.from(linspace(-3, 3, 13), (z) => ({ shock, scale: usual * Math.exp(z * SCALE_PRIOR_SD) })),
  );
  const logPrior = (scale: number, shock: number) =>
    logPriorOf(shock) - (Math.log(scale / usual) / SCALE_PRIOR_SD) ** 2 / 2;
  const posterior = normalise(
    candidates,
    ({ scale, shock }) => logPrior(scale, shock) + logLikelihood(evidence, scale, shock),
  );
  return { posterior, donors: byDonor.length };
}

/** Rescales and shocks replicates. Every other one is mirrored, since the bootstrap's own bias is no guide to ours. */
export function applyCalibration(
  { target, options }: Analysis,
  curves: Float64Array[],
  estimate: Float64Array,
  { calibration, forecasts }: PlaceboErrors,
): Float64Array[] {
  if (!calibration) return curves;
  // How large shocks are is one question for all targets, though each gets its own.
  const sizes = new Random(options.seed, 'sizes');
  const random = new Random(options.seed, target.name, 'shocks');
  return curves.map((curve, b) => {
    const { scale, shock } = sizes.choose(calibration.posterior, ({ probability }) => probability);
    const own = forecasts ? random.choose(forecasts.ownShocks, ({ probability }) => probability).shock : 0;
    const stretch = b % 2 === 0 ? scale : -scale;
    const hazardRatio = Math.exp(Math.sqrt(shock ** 2 + own ** 2 / target.after.length) * random.normal());
    const moved = zeros(curve.length);
    for (let i = 0; i < moved.length; i++) {
      moved[i] = clamp(estimate[i] + stretch * (curve[i] - estimate[i]), 0, 1) ** hazardRatio;
    }
    return toSurvivalCurve(moved);
  });
}
