import { mapBounded } from '../../lib/basics/concurrency.js';
import type { Estimates } from '../../lib/stats/curves/kaplan-meier.js';
import type { Packed } from '../../lib/store/pack.js';
import type { Cell } from '../../schemas/life-table.js';
import { type Context, hashes, readAll } from '../context.js';
import type { Input } from '../contract.js';

/** Lays out the grids, and reads every curve on them. */
export async function assemblePanel(context: Context, input: Input<'assemblePanel'>) {
  const { grid, landmarks, estimator, minCellCount } = (await context.plan(input.plan)).study;
  const { assignments, starts } = await context.output('formCohorts', input.cohorts);
  const curves = await context.upstreams('fitKaplanMeier', input.curves);
  const settings = { grid, landmarks, starts, fitGrid: estimator.fitGrid };
  return context.step(
    'assemblePanel',
    { curves: hashes(curves), assignments, settings, minCellCount },
    async (keep) => {
      const units = await mapBounded(await readAll(curves), 16, async ({ name, lifeTables, estimates }) => ({
        name,
        cells: await context.packed<Cell[]>(lifeTables),
        estimates: await context.packed<Estimates[]>(estimates),
      }));
      const made = await context.compute('assemblePanel', units, assignments, settings, minCellCount);
      const put = async ({ packed }: Packed<unknown>) => keep(await context.putBytes(packed));
      return {
        panel: await put(made.panel),
        tables: await put(made.tables),
        targets: await mapBounded(made.targets, 1, put),
        quality: await mapBounded(made.quality, 1, put),
        warnings: made.warnings,
      };
    },
  );
}
