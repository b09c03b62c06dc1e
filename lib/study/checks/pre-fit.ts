import { sum } from '../../stats/numerics/vectors.js';
import type { Check } from './check.js';
import { pastCurves } from './past-curves.js';

export const preFit = {
  name: 'pre_fit',
  title: 'Fit before the change',
  threshold: { key: 'preFit', warn: 1.5, fail: 3, bad: 'above' },
  meaning: 'The gap between the target and its synthetic curve before the change, in units of sampling noise.',
  remedy: 'Add donors that resemble the target, raise the rank, or try method: stacked.',

  measure({ donorFit }) {
    if (!donorFit?.before) return null;
    const { target, donors, gap, noiseOf, inNoise } = pastCurves(donorFit.comparison, donorFit.before);
    const ofDonors = sum(donors.map((donor, j) => donorFit.weights[j] ** 2 * noiseOf(donor)));
    return { value: inNoise(gap, noiseOf(target) + ofDonors) };
  },
} as const satisfies Check;
