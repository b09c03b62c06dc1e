import { z } from 'zod';
import { CHECKS } from '../lib/study/checks/list.js';
import { METHODS } from '../lib/study/methods/list.js';
import { bootstrapSchema, gridSchema, tuningShape } from './options.js';

// The keys of a study that follow from the lists of methods and checks.

export const estimatorSchema = z.strictObject({
  method: z.enum(METHODS.map(({ name }) => name)).default('pcr'),
  ...tuningShape,
});

/** What the numerics need to know, whether the rows come from files or from memory. */
export const analysisShape = {
  grid: gridSchema.prefault({}),
  landmarks: z
    .array(z.number().positive())
    .max(50)
    .optional()
    .describe('Times at which to compare survival. Default: each quarter of the horizon.'),
  estimator: estimatorSchema.prefault({}),
  bootstrap: bootstrapSchema.prefault({}),
  seed: z.int().default(1),
};

const limits = (warn: number, fail: number) =>
  z.strictObject({ warn: z.number().default(warn), fail: z.number().default(fail) }).prefault({});

type ThresholdKey = (typeof CHECKS)[number]['threshold']['key'];

export const thresholdsSchema = z.strictObject(
  Object.fromEntries(CHECKS.map(({ threshold: { key, warn, fail } }) => [key, limits(warn, fail)])) as Record<
    ThresholdKey,
    ReturnType<typeof limits>
  >,
);

export const DEFAULT_THRESHOLDS = thresholdsSchema.parse({}, { jitless: true });
