import { mapBounded } from '../../lib/basics/concurrency.js';
import * as ingest from '../../lib/ingest/cohorts/cell-mixes.js';
import type { Context } from '../context.js';
import type { Input } from '../contract.js';
import { siteInputs } from './site-inputs.js';

/** One site's records to weighted life tables. */
async function weighSite(context: Context, input: Input<'weighSites'>, site: number) {
  const { store } = context;
  const { records, units, rules } = await siteInputs(context, input, site);
  const { weighing } = await context.output('formCohorts', input.cohorts);
  if (!weighing) throw new Error('This study has no weights.');
  const { duplicates } = await context.output('tabulateSite', input.tabulated[input.sites.indexOf(site)]);
  return context.step('weighSite', { records, units, rules, weighing }, async (keep) => {
    const weighed = await store.withFiles(records, (paths) =>
      ingest.weighSite(paths, units, rules, weighing, duplicates),
    );
    return mapBounded(weighed, 8, async (cells, u) => ({
      name: units[u].name,
      lifeTables: keep(await store.putValue(cells.map(({ mix: _, ...cell }) => cell))),
      cells: cells.map(({ period, arm, mix }) => ({ period, arm, mix })),
    }));
  });
}

export function weighSites(context: Context, input: Input<'weighSites'>) {
  return mapBounded(input.sites, 2, (site) => weighSite(context, input, site));
}
