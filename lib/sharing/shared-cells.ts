import { edgesOf, periodOf } from '../../schemas/calendar.js';
import type { CellName, Share } from '../../schemas/share.js';
import type { Study } from '../../schemas/study.js';
import { edgesOfShare } from './admission.js';
import { spread } from './intervals/spread.js';
import { tablesFrom } from './rebuild.js';

/** A share as a hub's study sees it: in that study's periods, and up to its horizon. */
export function cellsFrom(share: Share, study: Study) {
  const theirs = edgesOfShare(study, share);
  const own = study.calendar && edgesOf(study.calendar);
  const placed = <C extends CellName>(cells: C[]) =>
    cells.flatMap((cell) => {
      const period = theirs && own ? periodOf(own, theirs[cell.period]) : cell.period;
      return period < 0 || period + 1 >= (own?.length ?? 3) ? [] : { ...cell, period };
    });
  const tables =
    share.formatVersion === 1
      ? share.cells.map((cell) => spread(cell, share.horizon, share.minCellCount))
      : tablesFrom(share, study.grid.horizon);
  const months = new Map(share.formatVersion === 1 ? [] : share.reach.map(({ unit, month }) => [unit, month]));
  return {
    cells: placed(
      share.cells.map(({ unit, period, arm }, c) => ({ unit, period, arm, table: tables[c], month: months.get(unit) })),
    ),
    withheld: placed(share.withheld),
    asLastSent: placed(share.asLastSent),
    waiting: placed(share.formatVersion === 1 ? [] : share.waiting),
  };
}
