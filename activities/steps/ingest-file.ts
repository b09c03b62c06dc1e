import { join } from 'node:path';
import { readExtract } from '../../lib/ingest/layouts/read-extract.js';
import { readingOf } from '../../lib/ingest/values/reading.js';
import type { Context } from '../context.js';
import type { Input } from '../contract.js';

/** One extract to validated records. The key holds the file's content but not its name, so studies share the step. */
export async function ingestFile(context: Context, input: Input<'ingestFile'>) {
  const { store } = context;
  const { study, inputs } = await context.plan(input.plan);
  const { sha256, source } = inputs[input.file];
  const reading = readingOf(study, study.sources[source]);
  return context.step('ingestFile', { sha256, reading }, (keep) =>
    store.withScratch(async (scratch) => {
      const records = join(scratch, 'records.parquet');
      const extract = await readExtract(reading, { file: await store.getFile(sha256, scratch), records, scratch });
      return { ...extract, records: extract.hasRecords ? keep(await store.putFile(records)) : null };
    }),
  );
}
