import * as z from 'zod';
import { causeSchema } from './attribution.js';
import { studySchema } from './study.js';
import { VERDICTS } from './tables.js';

/** Of the store, the results folder and their records. A reader refuses a later one. */
export const FORMAT_VERSION = 1;
export const GENERATOR = 'synthetic-survival-control';
export const MANIFEST = 'manifest.json';

export const sha256Schema = z.string().regex(/^[0-9a-f]{64}$/);
export const runIdSchema = z.string().regex(/^[\w][\w.-]{0,99}$/);

const fileSchema = z.object({ path: z.string(), sha256: sha256Schema, bytes: z.int() });
/** `source` is the place, among the study's sources, of the one that matched the file, as `table` if it has any. */
const inputSchema = fileSchema.extend({
  source: z.int(),
  table: z.string().optional(),
  /** Set for a file that holds no patients. `source` is then its place under this key. */
  role: z.literal('expectedMortality').optional(),
});
const outputSchema = fileSchema.extend({ path: z.string().regex(/^([\w-]+\/)?[^/\\.][^/\\]*$/) });
const temporalSchema = z.object({ workflowId: z.string(), runId: z.string() });

/** A study with its files found and copied into the store: all that a run depends on. */
export interface Plan {
  study: z.output<typeof studySchema>;
  studyFile: z.output<typeof fileSchema>;
  inputs: z.output<typeof inputSchema>[];
  warnings: string[];
  /** The run whose stored inputs these are. A rerun is no part of its study's history. */
  rerunOf?: string;
  /** When the files were read. Of two runs for one folder, the later stands. */
  stagedAt?: string;
  /** In a batch: for a file's hash, all that its studies filter it by. It changes no result. */
  batchFilters?: Record<string, string[]>;
  /** At a site: each record gets a hash of its whole row, by which the ledger knows it again. */
  marksRows?: true;
}

const intervalShape = { estimate: z.number().nullable(), lower: z.number().nullable(), upper: z.number().nullable() };

/** An effect by the measure of the study's outcome. */
const headlineSchema = z.object({ measure: z.string(), ...intervalShape });

/** A target's result. Beside `headline` is the difference in restricted mean survival, whatever the outcome. */
const targetEffectSchema = z.object({
  target: z.string(),
  time: z.number().nullable(),
  ...intervalShape,
  verdict: z.enum(VERDICTS),
  /** Releases before 0.3 stored none. */
  headline: headlineSchema.optional(),
});

/** Why a run failed, without any data. `details` is an artifact in the store with the whole story. */
export const failureSchema = z.object({
  type: z.enum(['InputError', 'StorageError', 'Cancelled', 'Error']),
  message: z.string(),
  details: sha256Schema.optional(),
});

export const stepCountsSchema = z.object({ computed: z.int(), reused: z.int() });

export const runRecordSchema = z.object({
  formatVersion: z.literal(FORMAT_VERSION),
  runId: runIdSchema,
  study: z.string(),
  status: z.enum(['running', 'completed', 'unchanged', 'failed', 'cancelled']),
  startedAt: z.string(),
  finishedAt: z.string().optional(),
  temporal: temporalSchema.optional(),
  /** The process of an in-process run, so that one that was killed can be told from one that is running. */
  process: z.object({ host: z.string(), pid: z.int() }).optional(),
  plan: sha256Schema.optional(),
  fingerprint: sha256Schema.optional(),
  manifest: sha256Schema.optional(),
  out: z.string().optional(),
  timeUnit: z.string().optional(),
  headlines: z.array(targetEffectSchema).default([]),
  steps: stepCountsSchema.optional(),
  /** What differs from the study's previous run, and which steps that made run again. */
  changes: z.array(z.string()).default([]),
  redone: z.array(z.string()).default([]),
  failure: failureSchema.optional(),
  /** What the last published run had that this one lacks. */
  alerts: z.array(z.string()).optional(),
  /** Why its results are in the store only, and not in their folder. */
  withheld: z.string().optional(),
  /** Why each target's headline moved since the last published run. */
  attribution: z.array(causeSchema).optional(),
  rerunOf: runIdSchema.optional(),
});

/** The part of a manifest, or of a batch's, that says which files in a folder are ours. */
export const ledgerSchema = z.object({ generator: z.literal(GENERATOR), outputs: z.array(outputSchema) });

export const manifestSchema = ledgerSchema.extend({
  formatVersion: z.literal(FORMAT_VERSION),
  runId: runIdSchema,
  engine: z.enum(['local', 'temporal']),
  temporal: temporalSchema.nullable(),
  startedAt: z.string(),
  finishedAt: z.string(),
  stagedAt: z.string().optional(),
  store: z.string(),
  verdict: z.enum(VERDICTS),
  warnings: z.array(z.string()),
  /** Those of the warnings that compare this run with the last. */
  alerts: z.array(z.string()).optional(),
  /** How many looks at the data the study has had, this one included. */
  looks: z.int().optional(),
  attribution: z.array(causeSchema).optional(),
  rerunOf: runIdSchema.optional(),
  studyFile: fileSchema,
  study: studySchema,
  seed: z.int(),
  fingerprint: sha256Schema,
  inputs: z.array(inputSchema),
  versions: z.record(z.string(), z.string()),
  changes: z.array(z.string()),
  history: z.array(z.object({ runId: z.string(), finishedAt: z.string(), headlines: z.array(targetEffectSchema) })),
  steps: z.array(z.object({ step: z.string(), subject: z.string(), key: sha256Schema, reused: z.boolean() })),
});

export type FileDigest = z.output<typeof fileSchema>;
export type Headline = z.output<typeof headlineSchema>;
export type TargetEffect = z.output<typeof targetEffectSchema>;
export type Failure = z.output<typeof failureSchema>;
export type RunRecord = z.output<typeof runRecordSchema>;
export type Manifest = z.output<typeof manifestSchema>;
