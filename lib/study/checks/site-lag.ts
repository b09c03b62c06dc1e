import { DAYS_IN } from '../../basics/days.js';
import { quantile } from '../../stats/numerics/vectors.js';
import type { Check } from './check.js';

export const siteLag = {
  name: 'site_lag',
  title: 'Lag of the target',
  threshold: { key: 'siteLag', warn: 2, fail: 12, bad: 'above' },
  meaning: "In a study of shares, how many months before its typical donor's the target's data end.",
  remedy:
    "The target has had less time to learn of late events than its donors, which favours it. Ask its site for a new share, or use the donors' shares of the same round.",
  measure({ quality }) {
    const ofDonors = Float64Array.from(quality?.donors.flatMap(({ reach }) => reach ?? []) ?? []).sort();
    if (quality?.target.reach === undefined || ofDonors.length === 0) return null;
    return { value: Math.max(0, Math.round((quantile(ofDonors, 0.5) - quality.target.reach) / DAYS_IN.months)) };
  },
} as const satisfies Check;
