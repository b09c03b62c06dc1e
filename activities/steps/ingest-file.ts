import { join } from 'node:path';
import { mapBounded } from '../../lib/basics/concurrency.js';
import { InputError } from '../../lib/basics/errors.js';
import { originOf } from '../../lib/ingest/formats/partitions.js';
import { emptyExtract, readExtract } from '../../lib/ingest/layouts/read-extract.js';
import { readingOf } from '../../lib/ingest/values/reading.js';
import { readShare } from '../../lib/sharing/share-file.js';
import { tablesOf } from '../../schemas/study.js';
import type { Context } from '../context.js';
import type { Input } from '../contract.js';
import { extractsOf } from '../extracts.js';
import type { SharedExtract } from '../shares.js';

function asShare(path: string): SharedExtract | null {
  try {
    const share = readShare(path);
    return share && { ...emptyExtract([]), isShare: true, share };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { ...emptyExtract(error.problems), isShare: true };
  }
}

/** One extract to validated records. The key holds the file's content but not its name, so studies share the step. */
export async function ingestFile(context: Context, input: Input<'ingestFile'>) {
  const { store } = context;
  const plan = await context.plan(input.plan);
  const { source, files } = extractsOf(plan)[input.file];
  const reading = readingOf(plan.study, source);
  const contents = files.map(({ sha256, table, path }) => {
    const { path: _, ...form } = tablesOf(source).find((each) => each.table === table) ?? {};
    return { sha256, ...form, ...originOf(path) };
  });
  return context.step('ingestFile', { contents, reading }, (keep) =>
    store.withScratch(async (scratch) => {
      const records = join(scratch, 'records.parquet');
      const copies = await mapBounded(contents, 1, async ({ sha256, ...form }) => ({
        table: '',
        ...form,
        path: await store.getFile(sha256, scratch),
      }));
      const [{ path, partitions, isPart }] = copies;
      const shared = source.query ? null : asShare(path);
      if (shared) return { ...shared, records: null };
      const origin = source.query ? { file: copies } : { file: path, partitions, isPart };
      const extract = await readExtract(reading, { ...origin, records, scratch });
      return { ...extract, records: extract.hasRecords ? keep(await store.putFile(records)) : null };
    }),
  );
}
