import { designEffect } from '../../stats/curves/pohar-perme.js';
import type { Check } from './check.js';

export const oldPatients = {
  name: 'old_patients',
  title: 'Weight of very old patients',
  threshold: { key: 'oldPatients', warn: 2, fail: 10, bad: 'above' },
  meaning:
    "With net survival, how many times less the target's patients at risk are worth under their weights, at worst up to the horizon.",
  remedy:
    'A few patients who were not expected to live so long carry the curve. Check that their deaths were not missed. Then set an upper age under "where", or an earlier grid.horizon.',
  measure({ analysis: { target, panel } }) {
    const curves = [target.whole?.past, target.whole?.observed];
    const effects = curves.map((curve) => (curve ? designEffect(curve, panel.grids.horizon) : 0)).filter(Boolean);
    return effects.length > 0 ? { value: Math.max(...effects) } : null;
  },
} as const satisfies Check;
