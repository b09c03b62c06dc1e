import * as z from 'zod';
import { failureSchema, sha256Schema as hash, runIdSchema, stepCountsSchema } from '../schemas/run.js';

/** `store` is where the run's files are. A worker that was started with a store of its own uses that instead. */
const located = z.object({ store: z.string().optional() });
/** `plan` is an artifact's hash. Every other reference is the key of an earlier step. */
const planned = located.extend({ plan: hash });
const index = z.int().min(0);
const forTarget = planned.extend({ cohorts: hash, panel: hash, target: index });
const fitted = forTarget.extend({ fit: hash });
const receipt = z.object({ key: hash, reused: z.boolean() });

const run = located.extend({
  runId: runIdSchema,
  temporal: z.object({ workflowId: z.string(), runId: z.string() }).optional(),
  out: z.string().optional(),
});
const studyReference = z.union([z.object({ plan: hash }), z.object({ path: z.string(), name: z.string().optional() })]);
const outcome = z.object({ runId: runIdSchema, status: z.enum(['completed', 'unchanged']), steps: stepCountsSchema });
const batchEntry = z.object({ name: z.string(), runId: runIdSchema, failure: failureSchema.optional() });

/** The keys of the steps that formed a study's cohorts. */
const gatheredSchema = z.object({ roster: hash, sites: z.array(hash), cohorts: hash });
export type Gathered = z.output<typeof gatheredSchema>;

/** Every activity's input and output. They hold hashes, counts, paths and run names, and never data. */
export const CONTRACT = {
  openRun: [
    run.extend({ study: studyReference, scheduled: z.boolean() }),
    z.object({
      plan: hash,
      files: index,
      isFiltered: z.boolean().optional(),
      targets: index,
      batches: z.array(z.tuple([index, index])),
      unchanged: z.boolean(),
      isLight: z.boolean().optional(),
      queue: z.string().optional(),
    }),
  ],
  ingestFile: [planned.extend({ file: index }), receipt],
  filterRecords: [planned.extend({ file: index, extract: hash }), receipt],
  groupSites: [planned.extend({ extracts: z.array(hash) }), receipt.extend({ sites: index })],
  tabulateSites: [planned.extend({ roster: hash, sites: z.array(index) }), z.array(receipt)],
  formCohorts: [
    planned.extend({ roster: hash, sites: z.array(hash), weighed: z.array(hash).optional() }),
    receipt.extend({ units: index, targets: index.optional(), needsWeights: z.boolean().optional() }),
  ],
  weighSites: [
    planned.extend({ roster: hash, cohorts: hash, sites: z.array(index), tabulated: z.array(hash) }),
    z.array(receipt),
  ],
  fitKaplanMeier: [located.extend({ cohorts: hash, unit: index }), receipt],
  assemblePanel: [planned.extend({ cohorts: hash, curves: z.array(hash) }), receipt],
  checkBalance: [located.extend({ cohorts: hash, target: index }), receipt],
  fitCounterfactual: [forTarget, receipt],
  runPlacebos: [fitted, receipt],
  calibrateIntervals: [fitted, receipt],
  bootstrapBatch: [fitted.extend({ from: index, to: index }), receipt],
  summariseTarget: [
    fitted.extend({ balance: hash, placebos: hash, calibration: hash, batches: z.array(hash) }),
    receipt,
  ],
  writeTables: [planned.extend({ cohorts: hash, panel: hash, summaries: z.array(hash) }), receipt],
  drawReport: [planned.extend({ tables: hash, gathered: gatheredSchema.optional() }), receipt],
  publish: [
    run.extend({
      plan: hash,
      strict: z.boolean().optional(),
      trail: z.array(z.object({ step: z.string(), keys: z.array(hash), reused: z.array(index) })),
    }),
    outcome,
  ],
  recordFailure: [run.extend({ study: studyReference, failure: failureSchema }), z.null()],
  publishBatch: [located.extend({ out: z.string(), entries: z.array(batchEntry) }), z.null()],
} as const;

export type ActivityName = keyof typeof CONTRACT;
export type Input<Name extends ActivityName> = z.output<(typeof CONTRACT)[Name][0]>;
export type Output<Name extends ActivityName> = z.output<(typeof CONTRACT)[Name][1]>;
export type Activities = { [Name in ActivityName]: (input: Input<Name>) => Promise<Output<Name>> };

/** A step's key, and whether its output was already in the store. */
export type Receipt = z.output<typeof receipt>;
/** The activities that are one step each. */
export type StepActivity = { [Name in ActivityName]: Output<Name> extends Receipt ? Name : never }[ActivityName];
/** What is cached under a key. */
export type StepName = StepActivity | 'tabulateSite' | 'weighSite';
