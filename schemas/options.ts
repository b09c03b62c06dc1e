import * as z from 'zod';
import { LIMITS } from './limits.js';

export const gridSchema = z.strictObject({
  points: z.int().min(2).max(LIMITS.points).default(100).describe('Equally spaced times from 0 to the horizon.'),
  horizon: z.number().positive().optional().describe('Default: the 0.9 quantile of the period-1 times used.'),
});

/** The keys of `estimator` beside its method. */
export const tuningShape = {
  rank: z
    .union([z.enum(['auto', 'usvt', 'gap', 'elbow', 'cv']), z.int().min(1)], {
      error: 'expected auto, usvt, gap, elbow, cv or a whole number from 1',
    })
    .default('auto')
    .describe('How many principal components PCR keeps.'),
  fitGrid: z.enum(['quantile', 'uniform']).default('quantile').describe('The times at which period 0 is fitted.'),
};

export const bootstrapSchema = z.strictObject({
  replicates: z.int().min(0).max(LIMITS.replicates).default(500).describe('0 gives no bands.'),
  resample: z.enum(['both', 'patients', 'donors']).default('both'),
  level: z.number().min(0.5).max(0.999).default(0.95),
  calibrate: z.boolean().optional().describe('Scale the intervals by placebo errors. Default: with resample: both.'),
});

export type EstimatorOptions = { method: string } & z.output<z.ZodObject<typeof tuningShape>>;
export type BootstrapOptions = z.output<typeof bootstrapSchema>;

export interface AnalysisOptions {
  grid: z.output<typeof gridSchema>;
  landmarks?: number[];
  estimator: EstimatorOptions;
  bootstrap: BootstrapOptions;
  seed: number;
}

/** The values at which checks warn and fail, by their keys under `diagnostics`. */
export type Thresholds = Record<string, { warn: number; fail: number }>;

export function isCalibrated({ bootstrap }: Pick<AnalysisOptions, 'bootstrap'>): boolean {
  return bootstrap.replicates > 0 && (bootstrap.calibrate ?? bootstrap.resample === 'both');
}
