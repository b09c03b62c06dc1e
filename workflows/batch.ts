import type { Input } from '../activities/contract.js';
import { mapBounded } from '../lib/basics/concurrency.js';
import type { AnalysisRequest, Host } from './host.js';

export type BatchEntry = Input<'publishBatch'>['entries'][number];

/** What `analyseBatch` is started with. */
export interface BatchRequest {
  /** An entry with a `failure` could not even be staged, and is only reported. */
  studies: (BatchEntry & Partial<Pick<AnalysisRequest, 'study' | 'out'>>)[];
  /** The folder for the index page and the table. */
  out?: string;
  store?: string;
  /** How many studies run at once. */
  concurrency: number;
}

/** Runs every study. One that fails is noted, and the rest go on. */
export async function runBatch(host: Host, { studies, out, store, concurrency }: BatchRequest): Promise<BatchEntry[]> {
  const progress = { done: 0, total: studies.length };
  host.progress.studies = progress;
  const entries = await mapBounded(
    studies,
    concurrency,
    async ({ study, out: folder, ...entry }): Promise<BatchEntry> => {
      try {
        if (study) await host.child({ study, out: folder, store, runId: entry.runId, isInBatch: true });
        return entry;
      } catch (error) {
        const { message, ...failure } = host.explain(error);
        // Thousands of entries travel in one payload.
        return { ...entry, failure: { ...failure, message: message.slice(0, 400) } };
      } finally {
        progress.done++;
        host.onProgress?.();
      }
    },
  );
  if (out) await host.activities.publishBatch({ store, out, entries });
  else host.checkCancelled();
  return entries;
}
