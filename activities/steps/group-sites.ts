import { drawRoster } from '../../lib/ingest/cohorts/sites.js';
import { usesDonors } from '../../schemas/options.js';
import { type Context, hashes, readAll } from '../context.js';
import type { Input } from '../contract.js';
import { extractNames } from '../extracts.js';

export async function groupSites(context: Context, input: Input<'groupSites'>) {
  const plan = await context.plan(input.plan);
  const { targets, units, covariates, onInvalid, grid, calendar, timeUnit, adjust, estimator, expect } = plan.study;
  const names = extractNames(plan);
  const ingested = await context.upstreams('ingestFile', input.extracts);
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
    expect,
    needsDonors: usesDonors(estimator),
  };
  const receipt = await context.step('groupSites', basis, async () => {
    const extracts = (await readAll(ingested)).map((extract, i) => ({ ...extract, file: names[i] }));
    return {
      ...drawRoster(plan.study, extracts),
      extracts: extracts.map(({ records, leftOut, isAnonymous, covariates: held }) => ({
        records,
        leftOut,
        isAnonymous,
        covariates: held,
      })),
    };
  });
  return { ...receipt, sites: (await context.output('groupSites', receipt.key)).sites.length };
}
