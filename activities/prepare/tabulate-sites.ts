import { mapBounded } from '../../lib/basics/concurrency.js';
import * as ingest from '../../lib/ingest/cohorts/tabulate.js';
import { floatsIn } from '../../lib/store/pack.js';
import type { Context } from '../context.js';
import type { Input } from '../contract.js';
import { siteBasis, siteInputs } from './site-inputs.js';

/** One site's records to life tables. Past this step no patient row travels, except a target's to balance and Cox. */
async function tabulateSite(context: Context, input: Input<'tabulateSites'>, site: number) {
  const { store } = context;
  const { read, units, rules } = await siteBasis(context, input, site);
  const records = read.map((file) => file.records);
  const identifiers = read.flatMap((file) => file.identifiers ?? []);
  const fromCounts = async () => {
    if (identifiers.length === 0 || identifiers.length < records.length) return null;
    const hashes = await mapBounded(identifiers, 4, async (hash) => floatsIn(await context.bytes(hash)));
    return store.withFiles(records, (paths) => ingest.tabulateCounted(paths, hashes, units, rules));
  };
  const fromRows = async () =>
    store.withFiles((await siteInputs(context, input, site)).records, (paths) =>
      ingest.tabulateSite(paths, units, rules),
    );
  return context.step('tabulateSite', { records, identifiers, units, rules }, async (keep) => {
    const tabulation = (await fromCounts()) ?? (await fromRows());
    const stored = await mapBounded(tabulation.units, 8, async ({ cells, rows, ...unit }) => ({
      ...unit,
      cells: cells.map(({ period, arm }) => ({ period, arm })),
      lifeTables: keep(await context.put(cells)),
      rows: rows && keep(await context.put(rows)),
    }));
    return { ...tabulation, units: stored };
  });
}

/** A site is quick, so one activity takes several. Each is still a step of its own in the cache. */
export function tabulateSites(context: Context, input: Input<'tabulateSites'>) {
  return mapBounded(input.sites, 2, (site) => tabulateSite(context, input, site));
}
