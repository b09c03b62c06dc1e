import { estimatesIn, kaplanMeier } from '../../lib/stats/curves/kaplan-meier.js';
import type { Cell } from '../../schemas/life-table.js';
import type { Context } from '../context.js';
import type { Input } from '../contract.js';

/** A unit's curves at its own event times. No grid is involved, so another site's new data leaves this step alone. */
export async function fitKaplanMeier(context: Context, input: Input<'fitKaplanMeier'>) {
  const { name, lifeTables } = (await context.output('formCohorts', input.cohorts)).units[input.unit];
  return context.step('fitKaplanMeier', { name, lifeTables }, async (keep) => {
    const cells = await context.value<Cell[]>(lifeTables);
    const estimates = await context.put(cells.map(({ table }) => estimatesIn(kaplanMeier(table))));
    return { name, lifeTables, estimates: keep(estimates) };
  });
}
