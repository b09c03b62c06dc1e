import type { RecordRules } from '../lib/ingest/cohorts/record-rules.js';
import { hasEntry, readingOf } from '../lib/ingest/values/reading.js';
import { usesDonors } from '../schemas/options.js';
import { hasCompeting } from '../schemas/study.js';
import type { Context } from './context.js';
import { extractsOf } from './extracts.js';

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
    needsDonors: usesDonors(study.estimator),
    covariates: roster.covariates,
    scales: roster.scales,
    hasWideFiles: sources.some(({ layout }) => layout === 'wide'),
    hasEntry: sources.some((source) => hasEntry(readingOf(study, source))),
    hasCompeting: hasCompeting(study),
    conditionOn: study.conditionOn,
    calendar: roster.calendar,
  };
  return { records: files.flatMap((file) => roster.extracts[file].records ?? []), units, rules };
}
