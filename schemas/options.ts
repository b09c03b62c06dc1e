import * as z from 'zod';
import { LIMITS } from './limits.js';

const gridSchema = z.strictObject({
  points: z.int().min(2).max(LIMITS.points).default(100).describe('Equally spaced times from 0 to the horizon.'),
  horizon: z.number().positive().optional().describe('Default: the 0.9 quantile of the period-1 times used.'),
});

export const estimatorSchema = z.strictObject({
  method: z.enum(['pcr', 'simplex', 'stacked', 'did', 'cox']).default('pcr'),
  rank: z
    .union([z.enum(['auto', 'usvt', 'gap', 'elbow', 'cv']), z.int().min(1)], {
      error: 'expected auto, usvt, gap, elbow, cv or a whole number from 1',
    })
    .default('auto')
    .describe('How many principal components PCR keeps.'),
  fitGrid: z.enum(['quantile', 'uniform']).default('quantile').describe('The times at which period 0 is fitted.'),
});

export const bootstrapSchema = z.strictObject({
  replicates: z.int().min(0).max(LIMITS.replicates).default(500).describe('0 gives no bands.'),
  resample: z.enum(['both', 'patients', 'donors']).default('both'),
  level: z.number().min(0.5).max(0.999).default(0.95),
  calibrate: z.boolean().optional().describe('Scale the intervals by placebo errors. Default: with resample: both.'),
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

const threshold = (warn: number, fail: number) =>
  z.strictObject({ warn: z.number().default(warn), fail: z.number().default(fail) }).prefault({});

export const thresholdsSchema = z.strictObject({
  preFit: threshold(1.5, 3),
  preTrend: threshold(2.4, 3.5),
  outsideDonors: threshold(1.5, 3),
  weights: threshold(3, 6),
  events: threshold(10, 5),
  atRisk: threshold(5, 2),
  followUp: threshold(0.8, 0.5),
  placeboEvidence: threshold(1, 0),
  isotonic: threshold(0.1, 0.25),
  imbalance: threshold(0.2, 0.5),
  caseMix: threshold(0.2, 0.5),
  overlap: threshold(0.3, 0.1),
  earlyRiskSet: threshold(10, 3),
  holdout: threshold(2.6, 3.5),
  failedReplicates: threshold(0.05, 0.25),
});

export const DEFAULT_THRESHOLDS = thresholdsSchema.parse({}, { jitless: true });

/** Whether the counterfactual comes from other units. If not, it is modelled from the target's own rows. */
export function usesDonors({ method }: Pick<EstimatorOptions, 'method'>): boolean {
  return method !== 'cox';
}

export function isCalibrated({
  estimator,
  bootstrap,
}: {
  estimator: EstimatorOptions;
  bootstrap: BootstrapOptions;
}): boolean {
  return usesDonors(estimator) && bootstrap.replicates > 0 && (bootstrap.calibrate ?? bootstrap.resample === 'both');
}

export type EstimatorOptions = z.output<typeof estimatorSchema>;
export type BootstrapOptions = z.output<typeof bootstrapSchema>;
export type AnalysisOptions = z.output<z.ZodObject<typeof analysisShape>>;
export type Thresholds = z.output<typeof thresholdsSchema>;
