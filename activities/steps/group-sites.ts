import { drawRoster } from '../../lib/ingest/cohorts/sites.js';
import type { Plan } from '../../schemas/run.js';
import { type Context, hashes, readAll } from '../context.js';
import type { Input } from '../contract.js';

/** Each input as messages and results name it. */
export function inputNames({ study, inputs }: Plan): string[] {
  return inputs.map(({ path, source }) => {
    const { sheet } = study.sources[source];
    return sheet === undefined ? path : `${path} (sheet ${sheet})`;
  });
}

export async function groupSites(context: Context, input: Input<'groupSites'>) {
  const plan = await context.plan(input.plan);
  const { targets, units, covariates, onInvalid, grid } = plan.study;
  const names = inputNames(plan);
  const ingested = await context.upstreams('ingestFile', input.extracts);
  const basis = { extracts: hashes(ingested), names, targets, units, covariates, onInvalid, points: grid.points };
  const receipt = await context.step('groupSites', basis, async () => {
    const extracts = (await readAll(ingested)).map((extract, i) => ({ ...extract, file: names[i] }));
    return {
      ...drawRoster(plan.study, extracts),
      extracts: extracts.map(({ records, leftOut }) => ({ records, leftOut })),
    };
  });
  return { ...receipt, sites: (await context.output('groupSites', receipt.key)).sites.length };
}
