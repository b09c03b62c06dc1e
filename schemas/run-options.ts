import type { TargetEffect } from './run.js';
import type { Verdict } from './tables.js';

export interface RunOptions {
  /** The results folder. Default: `results/<name>`. */
  out?: string;
  /** A folder or `s3://BUCKET/PREFIX`. Default: `SSC_STORE`, else `.ssc/store`. */
  store?: string;
  /** Default: `temporal` if Temporal's settings name a cluster, else `local`. */
  engine?: 'local' | 'temporal';
  /** Threads for the numerics, where this process does the work. */
  threads?: number;
  /** Default: `TEMPORAL_TASK_QUEUE`, else `ssc`. */
  taskQueue?: string;
  /** Cancels the run. */
  signal?: AbortSignal;
  /** For each kind of step that has begun, how many are done. */
  onProgress?(progress: Record<string, { done: number; total: number }>): void;
}

export interface RunResult {
  runId: string;
  study: string;
  out: string;
  store: string;
  steps: { computed: number; reused: number };
  /** The worst status among the diagnostics. */
  verdict: Verdict;
  timeUnit: string;
  /** Each target's difference in restricted mean survival, and under `headline` its effect on the study's outcome. */
  effects: Required<TargetEffect>[];
  warnings: string[];
  /** What differs from the study's previous run in this store, and which steps that made run again. */
  changes: string[];
  redone: string[];
}

export interface ActivityOptions {
  /** The store for every run. Without it, each run's request names its own. */
  store?: string;
  /** Threads for the numerics. Default: one a core, up to 8. */
  threads?: number;
}
