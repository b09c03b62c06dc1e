import { mapBounded } from '../../lib/basics/concurrency.js';
import * as ingest from '../../lib/ingest/cohorts/weigh-site.js';
import type { Population } from '../../lib/study/population/life-table.js';
import type { Cell } from '../../schemas/life-table.js';
import type { Context } from '../context.js';
import type { Input } from '../contract.js';
import { siteInputs } from './site-inputs.js';

/** One site's records to weighted life tables. */
async function weighSite(context: Context, input: Input<'weighSites'>, site: number) {
  const { store } = context;
  const { records, units, rules, population } = await siteInputs(context, input, site);
  const { weighing } = await context.output('formCohorts', input.cohorts);
  if (!weighing) throw new Error('This study has no weights.');
  const { duplicates, units: plain } = await context.output('tabulateSite', input.tabulated[input.sites.indexOf(site)]);
  return context.step('weighSite', { records, units, rules, weighing, population }, async (keep) => {
    const all = { ...weighing, population: population ? await context.value<Population>(population) : undefined };
    const cells = await mapBounded(plain, 8, ({ lifeTables }) => context.value<Cell[]>(lifeTables));
    const weighed = await store.withFiles(records, (paths) =>
      ingest.weighSite(paths, units, rules, all, { duplicates, cells }),
    );
    return mapBounded(weighed, 8, async (cells, u) => ({
      name: units[u].name,
      lifeTables: keep(await context.put(cells.map(({ mix: _, carriedFrom: __, ...cell }) => cell))),
      cells: cells.map(({ period, arm, mix }) => ({ period, arm, mix })),
      carried: cells.map(({ carriedFrom }) => ({ carriedFrom })),
    }));
  });
}

export function weighSites(context: Context, input: Input<'weighSites'>) {
  return mapBounded(input.sites, 2, (site) => weighSite(context, input, site));
}
