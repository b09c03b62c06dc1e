import { createRequire } from 'node:module';
import type { Activities } from '../activities/contract.js';
import type { ActivityOptions } from '../schemas/run-options.js';
import { temporalActivities } from './temporal-activities.js';

export type { ActivityOptions };

/** The workflows, bundled for a worker's `workflowBundle` option. */
export const workflowBundle: { codePath: string } = {
  codePath: createRequire(import.meta.url).resolve('#workflow-bundle'),
};

/** The activities, for a Temporal worker's `activities` option. */
export function createActivities(options: ActivityOptions = {}): Activities {
  return temporalActivities(options, {});
}
