import { basename } from 'node:path';
import { mapBounded } from '../../lib/basics/concurrency.js';
import { effectsOf } from '../../lib/older-releases/headlines.js';
import { folderFor } from '../../lib/older-releases/results.js';
import { sha256 } from '../../lib/store/hash.js';
import { digestOf, jsonBytes, publishFolder } from '../../lib/store/results-folder.js';
import { findRun, readRun, runKey } from '../../lib/store/runs.js';
import type { Store } from '../../lib/store/store.js';
import type { Headline } from '../../schemas/run.js';
import { FORMAT_VERSION, GENERATOR } from '../../schemas/run.js';
import { runNotes } from '../../schemas/run-notes.js';
import { BATCH_TABLE, type BatchRow } from '../../schemas/tables.js';
import type { Context } from '../context.js';
import type { Input } from '../contract.js';

export const BATCH_LEDGER = 'batch.json';
export const BATCH_FILES = ['index.html', 'forest.svg', 'batch.arrow', 'batch.csv'];

const headlineColumns = ({ measure, estimate, lower, upper }: Headline) => ({
  headline_measure: measure,
  headline_estimate: estimate,
  headline_lower: lower,
  headline_upper: upper,
});

/** A row for each target of each study, and one for a study that failed. */
export async function batchRows(store: Store, entries: Input<'publishBatch'>['entries']): Promise<BatchRow[]> {
  const rows = await mapBounded(entries, 16, async ({ name: study, runId, failure }): Promise<BatchRow[]> => {
    // An entry may go by another name than its study.
    const record = failure ? null : ((await readRun(store, runKey({ study, runId }))) ?? (await findRun(store, runId)));
    const common = { study, run_id: runId, time_unit: record?.timeUnit ?? '' };
    if (record)
      return (await effectsOf(store, record)).map(({ headline, ...effect }) => ({
        ...common,
        status: 'completed',
        ...effect,
        ...headlineColumns(headline),
        problem: runNotes(record).join(' '),
      }));
    const nothing = { target: '', time: null, estimate: null, lower: null, upper: null, verdict: '' };
    return [
      {
        ...common,
        status: failure?.type === 'Cancelled' ? 'cancelled' : 'failed',
        ...nothing,
        ...headlineColumns({ measure: '', ...nothing }),
        problem: failure?.message ?? '',
      },
    ];
  });
  return rows.flat();
}

/** The store keeps each batch's ledger under its hash, which is what vouches for a batch's folder. */
export const batchKey = (ledger: Uint8Array) => `batches/${sha256(ledger)}.json`;

/** The batch's table, its index page and its forest plot. */
export async function batchFiles(rows: BatchRow[], folder: string): Promise<Map<string, Uint8Array>> {
  const [{ tableFiles }, { drawBatchPage }] = await Promise.all([
    import('../../lib/store/table-files.js'),
    import('../../lib/report/batch-page.js'),
  ]);
  const page = drawBatchPage(rows, (study) => basename(folderFor(folder, study)));
  return new Map([...tableFiles('batch', BATCH_TABLE, rows), ...page]);
}

export async function publishBatch({ store }: Pick<Context, 'store'>, input: Input<'publishBatch'>): Promise<null> {
  const files = await batchFiles(await batchRows(store, input.entries), input.out);
  const outputs = [...files].map(([path, bytes]) => digestOf(path, bytes));
  const ledger = jsonBytes({ generator: GENERATOR, formatVersion: FORMAT_VERSION, outputs });
  await store.write(batchKey(ledger), ledger);
  await publishFolder(input.out, files, [BATCH_LEDGER, ledger]);
  return null;
}
