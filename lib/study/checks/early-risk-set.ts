import type { KaplanMeier } from '../../stats/curves/kaplan-meier.js';
import { atRiskAt, withoutWeights } from '../../stats/curves/kaplan-meier.js';
import { largestIndex } from '../../stats/numerics/vectors.js';
import type { Check } from './check.js';

/** By this proportion of the horizon, somebody must be under observation. */
const EARLY = 0.05;

/** The fewest patients at risk at an event, or early in the horizon, while the risk set is still growing. */
export function earlyRiskSet(weighted: KaplanMeier, horizon: number): number {
  const curve = withoutWeights(weighted);
  const peak = largestIndex(Array.from(curve.atRisk));
  let fewest = curve.time[peak] > EARLY * horizon ? atRiskAt(curve, EARLY * horizon) : curve.atRisk[peak];
  for (let i = 0; i < peak; i++) if (curve.events[i] > 0) fewest = Math.min(fewest, curve.atRisk[i]);
  return fewest;
}

export const thinEarlyRiskSet = {
  name: 'early_risk_set',
  title: 'Early risk set',
  threshold: { key: 'earlyRiskSet', warn: 10, fail: 3, bad: 'below' },
  meaning: "With delayed entry, the fewest of the target's patients at risk early on, before or after the change.",
  remedy:
    'One early event, or a stretch that nobody was followed through, moves the whole curve. Start from a later landmark with "conditionOn".',
  countsPatients: true,
  measure({ analysis: { panel, target } }) {
    const curves = [target.past, target.observed].flatMap((curve) => (curve?.entered ? curve : []));
    if (curves.length === 0) return null;
    return { value: Math.min(...curves.map((curve) => earlyRiskSet(curve, panel.grids.horizon))) };
  },
} as const satisfies Check;
