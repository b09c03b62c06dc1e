import { join } from 'node:path';
import { mapBounded } from '../../lib/basics/concurrency.js';
import { InputError } from '../../lib/basics/errors.js';
import { originOf } from '../../lib/ingest/formats/partitions.js';
import { emptyExtract } from '../../lib/ingest/layouts/extract.js';
import { readExtract } from '../../lib/ingest/layouts/read-extract.js';
import { type Reading, readingOf } from '../../lib/ingest/values/reading.js';
import { sharedReading } from '../../lib/ingest/values/shared-reading.js';
import { readShare } from '../../lib/sharing/share-file.js';
import { bytesOf } from '../../lib/store/pack.js';
import { methodFor } from '../../lib/study/methods/list.js';
import type { Plan } from '../../schemas/run.js';
import { type Study, tablesOf } from '../../schemas/study.js';
import type { Context } from '../context.js';
import type { Input } from '../contract.js';
import { extractNames, extractsOf, type PlannedExtract } from '../extracts.js';
import type { SharedExtract } from './admit-shares.js';

function asShare(path: string): SharedExtract | null {
  try {
    const share = readShare(path);
    return share && { ...emptyExtract([]), isShare: true, share };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { ...emptyExtract(error.problems), isShare: true };
  }
}

/** The key holds the file's content but not its name, so studies share the step. */
function ingest(context: Context, { source, files }: PlannedExtract, reading: Reading) {
  const { store } = context;
  const contents = files.map(({ sha256, table, path }) => {
    const { path: _, ...form } = tablesOf(source).find((each) => each.table === table) ?? {};
    return { sha256, ...form, ...originOf(path) };
  });
  return context.step('ingestFile', { contents, reading }, (keep) =>
    store.withScratch(async (scratch) => {
      const records = join(scratch, 'records.parquet');
      const rulings = join(scratch, 'rulings.parquet');
      const copies = await mapBounded(contents, 1, async ({ sha256, ...form }) => ({
        table: '',
        ...form,
        path: await store.getFile(sha256, scratch),
      }));
      const [{ path, partitions, isPart }] = copies;
      const shared = source.query ? null : asShare(path);
      if (shared) return { ...shared, records: null };
      const origin = source.query ? { file: copies } : { file: path, partitions, isPart };
      const extract = await readExtract(reading, { ...origin, records, rulings, scratch });
      return {
        ...extract,
        records: extract.hasRecords ? keep(await store.putFile(records)) : null,
        identifiers: extract.identifiers && keep(await context.putBytes(bytesOf(extract.identifiers))),
        rulings: extract.sorting && keep(await store.putFile(rulings)),
      };
    }),
  );
}

const readingFor = (plan: Plan, { source }: PlannedExtract): Reading => ({
  ...readingOf(plan.study, source),
  marksRows: plan.marksRows,
});

/** Whether the study needs no more of a file than its life tables, and to know that nobody stands in it twice. */
function needsOnlyCounts(
  { population, estimator }: Study,
  { layout, covariates, filters, duplicates, marksRows }: Reading,
): boolean {
  const readsPatients = marksRows || duplicates || population === 'both-periods' || methodFor(estimator).needs.rows;
  return layout === 'long' && covariates.length === 0 && filters.length === 0 && !readsPatients;
}

/** Goes back to a file that was counted, for a record of each patient. */
export async function recordsByRow(context: Context, plan: Plan, file: number): Promise<string> {
  const extract = extractsOf(plan)[file];
  const { key } = await ingest(context, extract, readingFor(plan, extract));
  const { records, fatal } = await context.output('ingestFile', key);
  if (records) return records;
  throw new InputError(fatal.map((problem) => ({ ...problem, where: extractNames(plan)[file] + problem.where })));
}

/** One extract to validated records. In a batch, one reading serves the filters of all of the studies. */
export async function ingestFile(context: Context, input: Input<'ingestFile'>) {
  const plan = await context.plan(input.plan);
  const extract = extractsOf(plan)[input.file];
  const own = readingFor(plan, extract);
  const shared = sharedReading(own, plan.batchFilters?.[extract.files[0].sha256] ?? []);
  if (shared.filters.length > own.filters.length) {
    const receipt = await ingest(context, extract, shared);
    // A refusal may be for another study's column.
    if ((await context.output('ingestFile', receipt.key)).sorting) return receipt;
  }
  return ingest(context, extract, needsOnlyCounts(plan.study, own) ? { ...own, mayCount: true } : own);
}
