import { mapBounded } from '../../lib/basics/concurrency.js';
import * as ingest from '../../lib/ingest/cohorts/cell-mixes.js';
import type { Context } from '../context.js';
import type { Input } from '../contract.js';
import { siteInputs } from './site-inputs.js';

/** One site's records to life tables that are reweighted to the standard population. */
async function weighSite(context: Context, input: Input<'weighSites'>, site: number) {
  const { store } = context;
  const { records, units, rules } = await siteInputs(context, input, site);
  const { standard } = await context.output('formCohorts', input.cohorts);
  if (!standard) throw new Error('A study that does not adjust has no standard to weigh to.');
  const { duplicates } = await context.output('tabulateSite', input.tabulated[input.sites.indexOf(site)]);
  return context.step('weighSite', { records, units, rules, standard }, async (keep) => {
    const weighed = await store.withFiles(records, (paths) =>
      ingest.weighSite(paths, units, rules, standard, duplicates),
    );
    return mapBounded(weighed, 8, async (cells, u) => ({
      name: units[u].name,
      lifeTables: keep(await store.putValue(cells.map(({ mix: _, ...cell }) => cell))),
      cells: cells.map(({ table: _, ...cell }) => cell),
    }));
  });
}

export function weighSites(context: Context, input: Input<'weighSites'>) {
  return mapBounded(input.sites, 2, (site) => weighSite(context, input, site));
}
