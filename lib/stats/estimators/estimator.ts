import type { EstimatorOptions } from '../../../schemas/options.js';
import { combine } from '../numerics/vectors.js';
import type { Comparison } from '../panel/comparison.js';
import { pastMix } from '../panel/comparison.js';
import { mixedSurvival } from '../panel/mix.js';

export interface Curves {
  /** The curve after the change, before it is made monotone. */
  after: Float64Array;
  /** The curve of all periods before the change. Only some fits need it, so it is made on demand. */
  before(): Float64Array;
}

export interface Prediction extends Curves {
  /** One for each of the comparison's donors. */
  weights: Float64Array;
  /** Set if the estimate comes from the weighted sum of the donors' curves alone. */
  weightedSum?: Float64Array;
}

/** Standard deviations of the parts of a unit's log hazard, and the period from which slopes and walks are counted. */
export interface RandomEffectSds {
  lasting: number;
  /** For each period. */
  slope: number;
  /** Of each period's step. */
  walk: number;
  shock: number;
  origin: number;
}

/** What an estimator chose from the data. Replicates and placebos reuse it. */
export interface Tuning {
  spectrum?: { singularValues: Float64Array; rank: number; rule: string; reason: string };
  blend?: { candidates: string[]; proportions: Float64Array; proportionsWithout: Record<number, Float64Array> };
  sds?: RandomEffectSds;
}

export interface Fitted {
  prediction: Prediction;
  tuning: Tuning;
  /** What `refit` would give with a donor hidden, if tuning has worked that out already. */
  placeboOf?(donor: number): Prediction | undefined;
}

export interface Estimator {
  /** Whether it reads events and person-time. If not, replicates do not redraw them. */
  readsHazards: boolean;
  /** Whether it rests on donors that match the target before the change, so that a poor match is a fault. */
  matchesPast: boolean;
  /** Default: 2. */
  fewestDonors?: number;
  /** Its usual error, relative to the spread of its donor bootstrap. Calibration starts from this. */
  errorScale: number;
  fit(comparison: Comparison, options: EstimatorOptions): Fitted;
  /** The same fit on other data, with the tuning held. */
  refit(comparison: Comparison, tuning: Tuning): Prediction;
}

/** The weighted sum of the donors' curves. */
export function weighted(comparison: Comparison, weights: Float64Array): Prediction {
  const { donors } = comparison;
  return {
    weights,
    after: combine(
      donors.map((donor) => donor.after.survival),
      weights,
    ),
    before() {
      const mix = pastMix(comparison);
      return combine(
        donors.map((donor) => mixedSurvival(donor.before, mix)),
        weights,
      );
    },
  };
}
