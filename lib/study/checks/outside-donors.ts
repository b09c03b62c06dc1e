import { sum, variance } from '../../stats/numerics/vectors.js';
import type { Check } from './check.js';
import { pastCurves } from './past-curves.js';

/** Some unit is always the outermost. With fewer donors than this, a sound target is often well beyond them all. */
const ENOUGH_DONORS = 10;

export const outsideDonors = {
  name: 'outside_donors',
  title: "Donors' range",
  threshold: { key: 'outsideDonors', warn: 1.5, fail: 3, bad: 'above' },
  meaning:
    "How far the target's curve before the change lies outside every donor's, in units of sampling noise and of the donors' own scatter.",
  remedy: 'The result is an extrapolation. Add donors on that side of the target.',

  measure({ donorFit }) {
    if (!donorFit?.matchesPast) return null;
    const { target, donors, gap, noiseOf, inNoise } = pastCurves(donorFit.comparison, donorFit.before);
    const outside = gap.map((_, i) => {
      const values = donors.map(({ survival }) => survival[i]);
      return Math.max(0, target.survival[i] - Math.max(...values), Math.min(...values) - target.survival[i]);
    });
    const scatter = donors.length > 1 ? sum(gap.map((_, i) => variance(donors.map(({ survival }) => survival[i])))) : 0;
    return { value: inNoise(outside, noiseOf(target) + scatter * Math.max(1, ENOUGH_DONORS / donors.length)) };
  },
} as const satisfies Check;
