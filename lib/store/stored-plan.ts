import type { Plan } from '../../schemas/run.js';

/** `build` is the code's hash of the worker that opened the run. */
export type StoredPlan = Plan | { plan: Plan; build?: string };

export function unwrapPlan(stored: StoredPlan): { plan: Plan; build?: string } {
  return 'plan' in stored ? stored : { plan: stored };
}
