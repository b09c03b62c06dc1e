import { mapBounded } from '../../lib/basics/concurrency.js';
import type { HeldValues, RecordRules } from '../../lib/ingest/cohorts/record-rules.js';
import type { CovariateSummary } from '../../lib/ingest/values/covariate-fields.js';
import { hasEntry, readingOf } from '../../lib/ingest/values/reading.js';
import { methodFor } from '../../lib/study/methods/list.js';
import { hasCompeting } from '../../schemas/study.js';
import type { Context } from '../context.js';
import { extractsOf } from '../extracts.js';
import { recordsByRow } from './ingest-file.js';

function heldIn(summaries: CovariateSummary[]): HeldValues {
  const areFew = summaries.every(({ numbers }) => numbers !== null);
  return {
    words: [...new Set(summaries.flatMap(({ words }) => words.map(({ text }) => text)))],
    numbers: areFew ? [...new Set(summaries.flatMap(({ numbers }) => numbers ?? []))] : null,
  };
}

type SiteRun = { plan: string; roster: string };

/** All that one site's cells depend on, with its files as they were read: by row, or counted. */
export async function siteBasis(context: Context, input: SiteRun, site: number) {
  const plan = await context.plan(input.plan);
  const { study } = plan;
  const extracts = extractsOf(plan);
  const roster = await context.output('groupSites', input.roster);
  const { files, units } = roster.sites[site];
  const sources = [...new Set(files.map((file) => extracts[file].source))];
  const rules: RecordRules = {
    population: study.population,
    needs: methodFor(study.estimator).needs,
    covariates: roster.covariates,
    scales: roster.scales,
    held: roster.scales.map((_, i) => heldIn(files.flatMap((file) => roster.extracts[file].covariates[i] ?? []))),
    hasWideFiles: sources.some(({ layout }) => layout === 'wide'),
    hasEntry: sources.some((source) => hasEntry(readingOf(study, source))),
    hasCompeting: hasCompeting(study),
    conditionOn: study.conditionOn,
    minCellCount: roster.covariates.length > 0 ? study.minCellCount : undefined,
    calendar: roster.calendar,
  };
  return {
    read: files.flatMap((file) => {
      const { records, identifiers } = roster.extracts[file];
      return records ? { file, records, identifiers } : [];
    }),
    units,
    rules,
    population: roster.population?.tables,
  };
}

/** The same with a record for each patient. */
export async function siteInputs(context: Context, input: SiteRun, site: number) {
  const plan = await context.plan(input.plan);
  const { read, ...basis } = await siteBasis(context, input, site);
  const records = await mapBounded(read, 2, async ({ file, records: own, identifiers }) =>
    identifiers ? recordsByRow(context, plan, file) : own,
  );
  return { ...basis, records };
}
