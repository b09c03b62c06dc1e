import { sum } from '../../stats/numerics/vectors.js';
import { endsEarly } from '../../stats/panel/profile.js';
import type { Check } from './check.js';
import { listing } from './check.js';
import { followUp } from './follow-up.js';

export const donorFollowUp = {
  name: 'donor_follow_up',
  title: "Donors' follow-up",
  threshold: followUp.threshold,
  meaning: 'The proportion of the horizon over which the donors were followed, by weight.',
  remedy: "Past its follow-up, a donor's curve is modelled from the others. Set an earlier grid.horizon.",

  measure({ analysis: { panel }, donorFit }) {
    if (!donorFit) return null;
    const { horizon, mesh } = panel.grids;
    const { donors } = donorFit.comparison;
    const sizes = donorFit.weights.map(Math.abs);
    const lost = donors.map(({ after }, j) =>
      endsEarly(after) ? sizes[j] * (1 - Math.min(after.lastTime, mesh.times[after.known]) / horizon) : 0,
    );
    const short = donors.filter(({ after }) => endsEarly(after)).map(({ index }) => panel.donors[index]);
    return { value: 1 - sum(lost) / sum(sizes), notes: [listing('It ends early for', short)] };
  },
} as const satisfies Check;
