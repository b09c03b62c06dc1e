import type { HeldValues, RecordRules } from '../../lib/ingest/cohorts/record-rules.js';
import type { CovariateSummary } from '../../lib/ingest/values/covariate-fields.js';
import { hasEntry, readingOf } from '../../lib/ingest/values/reading.js';
import { methodFor } from '../../lib/study/methods/list.js';
import { hasCompeting } from '../../schemas/study.js';
import type { Context } from '../context.js';
import { extractsOf } from '../extracts.js';

function heldIn(summaries: CovariateSummary[]): HeldValues {
  const areFew = summaries.every(({ numbers }) => numbers !== null);
  return {
    words: [...new Set(summaries.flatMap(({ words }) => words.map(({ text }) => text)))],
    numbers: areFew ? [...new Set(summaries.flatMap(({ numbers }) => numbers ?? []))] : null,
  };
}

/** All that one site's cells depend on. */
export async function siteInputs(context: Context, input: { plan: string; roster: string }, site: number) {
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
    records: files.flatMap((file) => roster.extracts[file].records ?? []),
    units,
    rules,
    population: roster.population?.tables,
  };
}
