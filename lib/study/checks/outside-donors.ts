import type { Check } from './check.js';
import { pastCurves } from './past-curves.js';

export const outsideDonors = {
  name: 'outside_donors',
  title: "Donors' range",
  threshold: { key: 'outsideDonors', warn: 1.5, fail: 3, bad: 'above' },
  meaning: "How far the target's curve before the change lies outside every donor's, in units of sampling noise.",
  remedy: 'The result is an extrapolation. Add donors on that side of the target.',

  measure({ donorFit }) {
    if (!donorFit?.before) return null;
    const { target, donors, gap, noiseOf, inNoise } = pastCurves(donorFit.comparison, donorFit.before);
    const outside = gap.map((_, i) => {
      const values = donors.map(({ survival }) => survival[i]);
      return Math.max(0, target.survival[i] - Math.max(...values), Math.min(...values) - target.survival[i]);
    });
    return { value: inNoise(outside, noiseOf(target)) };
  },
} as const satisfies Check;
