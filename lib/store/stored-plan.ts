import type { Plan } from '../../schemas/run.js';

/**
 * The form in which a plan is stored decides which workers can read it: a bare one any, `plan` those from 0.2 on, and
 * `staged` those from 0.3 on. `build` is the code's hash of the worker that opened the run.
 */
export type StoredPlan = Plan | { plan: Plan; build?: string } | { staged: Plan };

export function unwrapPlan(stored: StoredPlan): { plan: Plan; build?: string } {
  if ('staged' in stored) return { plan: stored.staged };
  return 'plan' in stored ? stored : { plan: stored };
}
