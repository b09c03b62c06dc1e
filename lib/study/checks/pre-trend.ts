import { surpriseOf } from '../../stats/inference/forecasts.js';
import type { Check } from './check.js';

export const preTrend = {
  name: 'pre_trend',
  title: 'Trend before the change',
  threshold: { key: 'preTrend', warn: 2.4, fail: 3.5, bad: 'above' },
  meaning:
    'With the change moved earlier, the largest false effect on the hazard ratio or the RMST, in standard errors.',
  remedy:
    'The target was already leaving its synthetic control, or had an unusual last period. Look at the effect by period. If the change was anticipated, or prompted by that period, set calendar.washout.',

  measure({ errors: { forecasts } }) {
    // A hazard ratio follows the many early events, and misses a gap that opens among the few who are left.
    const surprises = (forecasts?.earlier ?? [])
      .flatMap((forecast) => [surpriseOf(forecast), forecast.areaSurprise])
      .filter((surprise) => !Number.isNaN(surprise));
    return surprises.length > 0 ? { value: Math.max(...surprises) } : null;
  },
} as const satisfies Check;
