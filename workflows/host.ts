import type { Activities, Input, Output, Receipt, StepActivity } from '../activities/contract.js';
import type { Failure } from '../schemas/run.js';

/** What `analyseStudy` is started with. Paths are the worker's. */
export interface AnalysisRequest {
  /** A study file to read when the run starts, or a plan that is already in the store. */
  study: Input<'openRun'>['study'];
  /** The results folder. Without it, the results are in the store only. */
  out?: string;
  /** Ignored by a worker that has a store of its own. */
  store?: string;
  /** Default: made from the time of the start. */
  runId?: string;
  /** Stop early if the results in `out` already stand, and take extra care over half-written files. */
  scheduled?: boolean;
  /** Leave the results folder as it is if a diagnostic fails. */
  strict?: boolean;
  /** Set by a batch, whose studies keep the workers busy by their number. */
  isInBatch?: boolean;
}

export type AnalysisResult = Output<'publish'>;

/** For each kind of step that has begun, how many are done. */
export type Progress = Record<string, { done: number; total: number }>;

/** An opened run's steps, up to its report. */
export interface Steering {
  store?: string;
  opened: Output<'openRun'>;
}

/** The activity that is no step, but runs all of them on one worker. It gives their keys. */
export interface WholeRun {
  runSteps(steering: Steering): Promise<Input<'publish'>['trail']>;
}

/** What the orchestration needs from the engine that runs it. */
export interface Host {
  activities: Activities;
  /** How many activities may be under way at once. */
  width: number;
  progress: Progress;
  onProgress?(): void;
  temporal?: Input<'openRun'>['temporal'];
  /** Runs part of a large fan-out elsewhere, to keep a history short. */
  delegate?<Name extends StepActivity>(step: Name, inputs: Input<Name>[]): Promise<Receipt[]>;
  /** Runs all of a run's steps as one piece of work, where each would otherwise have a cost of its own. */
  inOnePiece?: WholeRun['runSteps'];
  /** Runs a study of a batch. */
  child(request: AnalysisRequest & { runId: string }): Promise<AnalysisResult>;
  /** The same host, with its steps sent to the task queue of one build. */
  pinned?(queue: string): Host;
  /** Throws if the whole of the work has been cancelled. */
  checkCancelled(): void;
  explain(error: unknown): Failure;
  /** Runs work that must happen even after a cancellation. */
  shielded<T>(work: () => Promise<T>): Promise<T>;
}
