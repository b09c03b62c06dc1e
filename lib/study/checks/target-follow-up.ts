import { lastTime } from '../../stats/curves/life-table.js';
import type { Check } from './check.js';
import { followUp } from './follow-up.js';

/** What a curve this low does later hardly matters. */
const NEARLY_OVER = 0.05;

export const targetFollowUp = {
  name: 'target_follow_up',
  title: "Target's follow-up before the change",
  threshold: followUp.threshold,
  meaning:
    'The proportion of the horizon over which the target was followed before the change. It is matched only that far.',
  remedy:
    'Beyond that, nothing shows that the donors resemble it. Get longer follow-up, or set an earlier grid.horizon.',

  measure({ analysis: { panel, target }, donorFit }) {
    if (!donorFit) return null;
    const { horizon, fit } = panel.grids;
    const { past } = target;
    const needed = Math.min(horizon, fit.times[fit.times.length - 1]);
    const isCut = past !== null && Number(past.survival.at(-1)) > NEARLY_OVER && lastTime(past) < needed;
    return { value: isCut ? lastTime(past) / needed : 1 };
  },
} as const satisfies Check;
