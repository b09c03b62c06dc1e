import { join } from 'node:path';
import { filterExtract } from '../../lib/ingest/layouts/filter-extract.js';
import { readingOf, whereOf } from '../../lib/ingest/values/reading.js';
import type { Context } from '../context.js';
import type { Input } from '../contract.js';
import { extractsOf } from '../extracts.js';

/** Applies `where` to one extract's records. It is a step of its own, so that subgroups share one reading of the file. */
export async function filterRecords(context: Context, input: Input<'filterRecords'>) {
  const { store } = context;
  const plan = await context.plan(input.plan);
  const { source } = extractsOf(plan)[input.file];
  const where = whereOf(plan.study, source);
  const ingested = await context.upstream('ingestFile', input.extract);
  return context.step('filterRecords', { extract: input.extract, whole: ingested.hash, where }, async (keep) => {
    const { rulings, ...whole } = await ingested.read();
    if (!rulings || where.length === 0) return whole;
    return store.withScratch(async (scratch) => {
      const paths = {
        rulings: await store.getFile(rulings, scratch),
        records: whole.records ? await store.getFile(whole.records, scratch) : undefined,
        kept: join(scratch, 'kept.parquet'),
      };
      const extract = await filterExtract(whole, readingOf(plan.study, source), where, paths);
      return { ...extract, records: extract.hasRecords ? keep(await store.putFile(paths.kept)) : null };
    });
  });
}
