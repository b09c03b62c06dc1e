import { areaUnder } from '../../stats/curves/step-curve.js';
import type { TailFit } from '../../stats/estimators/tail-fit.js';
import { mean, rootMeanSquare, subtract, sum } from '../../stats/numerics/vectors.js';
import type { Analysis } from '../../stats/panel/target.js';
import type { DonorFit } from '../methods/method.js';
import type { Check } from './check.js';
import { pastCurves } from './past-curves.js';

/** A gap that adds under this proportion to the RMST does not matter, however precise the curves are. */
const HARMLESS_AREA = 0.01;

function matchedGap({ comparison, weights, before }: DonorFit): number {
  const { target, donors, gap, noiseOf, inNoise } = pastCurves(comparison, before);
  const ofDonors = sum(donors.map((donor, j) => weights[j] ** 2 * noiseOf(donor)));
  return inNoise(gap, noiseOf(target) + ofDonors);
}

/** A tail is low and long, so a gap of a point there can be much of the RMST. Its errors move together, as one. */
function tailGap({ target: { past } }: Analysis, { time, observed, synthetic, variance }: TailFit): number {
  const end = time[time.length - 1];
  const harmless = past ? (HARMLESS_AREA * areaUnder(past, end)) / (end - time[0] || end) : 0;
  return rootMeanSquare(subtract(observed, synthetic)) / (Math.sqrt(2 * mean(variance) + harmless ** 2) || 1);
}

export const preFit = {
  name: 'pre_fit',
  title: 'Fit before the change',
  threshold: { key: 'preFit', warn: 1.5, fail: 3, bad: 'above' },
  meaning: 'The gap between the target and its synthetic curve before the change, in units of sampling noise.',
  remedy: 'Add donors that resemble the target, raise the rank, or try method: stacked.',

  measure({ analysis, donorFit }, { warn }) {
    if (!donorFit) return null;
    const { tail } = donorFit;
    const matched = donorFit.matchesPast ? matchedGap(donorFit) : undefined;
    const later = tail && tailGap(analysis, tail);
    if (later === null) return matched === undefined ? null : { value: matched };
    const value = Math.max(matched ?? 0, later);
    if (later < value || later <= warn) return { value };
    return {
      value,
      notes: ['The gap opens after the last time that was matched, and would pass into the effect.'],
      remedy: 'Match the whole horizon with  estimator: { fitGrid: uniform }  or set an earlier grid.horizon.',
    };
  },
} as const satisfies Check;
