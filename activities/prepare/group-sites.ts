import { drawRoster } from '../../lib/ingest/cohorts/sites.js';
import { repeatedShares, unstatedStandard } from '../../lib/sharing/admission.js';
import { definitionsOf } from '../../lib/sharing/definitions.js';
import { methodFor } from '../../lib/study/methods/list.js';
import { readsRows } from '../../schemas/study.js';
import { type Context, hashes, readAll } from '../context.js';
import type { Input } from '../contract.js';
import { extractNames, extractsOf, outlineOf } from '../extracts.js';
import { admit } from './admit-shares.js';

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
    expect,
    minCellCount: study.minCellCount,
    needs: methodFor(estimator).needs,
    sources: sources.map((source) => [source.publicKey, source.unit, source.layout, readsRows(source)]),
    definitions: hasShares && definitionsOf(study),
  };
  const receipt = await context.step('groupSites', basis, async () => {
    const extracts = read.map((extract, i) => ({
      ...extract,
      ...admit(study, sources[i], { ...extract, file: names[i] }),
    }));
    const roster = drawRoster(study, extracts);
    return {
      ...roster,
      // A share has no rows to tabulate. Its cells join its units when the cohorts are formed.
      sites: roster.sites.map((site) => ({ ...site, files: site.files.filter((file) => !extracts[file].share) })),
      problems: [...roster.problems, ...repeatedShares(extracts), ...(hasShares ? unstatedStandard(study) : [])],
      extracts: extracts.map(({ records, leftOut, isAnonymous, covariates: held, share }) => ({
        records,
        leftOut,
        isAnonymous,
        covariates: held,
        share,
      })),
    };
  });
  return { ...receipt, sites: (await context.output('groupSites', receipt.key)).sites.length };
}
