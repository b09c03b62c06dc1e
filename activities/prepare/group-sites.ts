import { abridge } from '../../lib/basics/text.js';
import { drawRoster } from '../../lib/ingest/cohorts/sites.js';
import type { Extract } from '../../lib/ingest/layouts/extract.js';
import { whereOf } from '../../lib/ingest/values/reading.js';
import { repeatedShares, unstatedStandard } from '../../lib/sharing/admission.js';
import { definitionsOf } from '../../lib/sharing/definitions.js';
import { methodFor } from '../../lib/study/methods/list.js';
import type { Source, Study } from '../../schemas/study.js';
import { aliasGroups, readsRows } from '../../schemas/study.js';
import { type Context, hashes, readAll } from '../context.js';
import type { Input } from '../contract.js';
import { extractNames, extractsOf, outlineOf } from '../extracts.js';
import { admit } from './admit-shares.js';
import { populationFilesOf, storePopulation } from './population.js';

/** A misspelt value in a list would leave its patients out without a word. Aliases of units need not all occur. */
function slipsInWhere(study: Study, sources: Source[], extracts: Extract[]): string[] {
  const aliases = new Set(aliasGroups(study).flatMap((group) => group.map((alias) => `unit: ${alias}`)));
  const matched = new Set(
    sources.flatMap((source, i) =>
      whereOf(study, source)
        .flatMap(([name, wanted]) => (Array.isArray(wanted) ? wanted.map((code) => `${name}: ${code}`) : []))
        .filter((value) => !extracts[i].unmatched?.includes(value)),
    ),
  );
  const slips = [...new Set(extracts.flatMap(({ unmatched = [] }) => unmatched))].filter(
    (value) => !matched.has(value) && !aliases.has(value),
  );
  return slips.length > 0
    ? [`No row has these values of "where", so check their spelling: ${abridge(slips, 20)}.`]
    : [];
}

export async function groupSites(context: Context, input: Input<'groupSites'>) {
  const plan = await context.plan(input.plan);
  const { study } = plan;
  const { targets, units, covariates, onInvalid, grid, calendar, timeUnit, adjust, estimator, expect } = study;
  const names = extractNames(plan);
  const sources = extractsOf(plan).map(({ source }) => source);
  const ingested = await context.upstreams(outlineOf(plan).isFiltered ? 'filterRecords' : 'ingestFile', input.extracts);
  const read = await readAll(ingested);
  const hasShares = read.some(({ isShare }) => isShare);
  const basis = {
    extracts: hashes(ingested),
    names,
    targets,
    units,
    covariates,
    onInvalid,
    calendar,
    timeUnit,
    points: grid.points,
    adjust,
    censoring: study.censoring,
    population: populationFilesOf(plan),
    expect,
    minCellCount: study.minCellCount,
    needs: methodFor(estimator).needs,
    sources: sources.map((source) => [source.publicKey, source.unit, source.layout, readsRows(source)]),
    definitions: hasShares && [definitionsOf(study), grid.horizon],
  };
  const receipt = await context.step('groupSites', basis, async (keep) => {
    const extracts = read.map((extract, i) => ({
      ...extract,
      ...admit(study, sources[i], { ...extract, file: names[i] }),
    }));
    const roster = drawRoster(study, extracts);
    const { population, problems } = await storePopulation(context.store, plan, keep);
    return {
      ...roster,
      population,
      // A share has no rows to tabulate. Its cells join its units when the cohorts are formed.
      sites: roster.sites.map((site) => ({ ...site, files: site.files.filter((file) => !extracts[file].share) })),
      warnings: [...roster.warnings, ...(hasShares ? [] : slipsInWhere(study, sources, read))],
      problems: [
        ...roster.problems,
        ...problems,
        ...repeatedShares(extracts),
        ...(hasShares ? unstatedStandard(study) : []),
      ],
      extracts: extracts.map(({ records, identifiers, leftOut, isAnonymous, covariates: held, share }) => ({
        records,
        identifiers,
        leftOut,
        isAnonymous,
        covariates: held,
        share,
      })),
    };
  });
  return { ...receipt, sites: (await context.output('groupSites', receipt.key)).sites.length };
}
