import { mapBounded } from '../../lib/basics/concurrency.js';
import { groupBy } from '../../lib/basics/groups.js';
import { abridge } from '../../lib/basics/text.js';
import { asCoarsened } from '../../lib/sharing/intervals/spread.js';
import { pool, withCauses } from '../../lib/stats/curves/life-table.js';
import { lastDay } from '../../schemas/calendar.js';
import { ARMS, type Cell } from '../../schemas/life-table.js';
import type { CellName } from '../../schemas/share.js';
import { describeCell, thresholdOf } from '../../schemas/share.js';
import type { Study } from '../../schemas/study.js';
import type { StoredUnit } from '../artifacts.js';
import type { Shared } from './shared-cells.js';

export interface StoredLifeTables {
  read(hash: string): Promise<Cell[]>;
  write(cells: Cell[]): Promise<string>;
}

/** One cell for each period and arm, in order. */
function pooled(cells: Cell[], hasCauses: boolean, reach?: number): Cell[] {
  const inOrder = cells.toSorted((a, b) => a.period - b.period || ARMS.indexOf(a.arm) - ARMS.indexOf(b.arm));
  return [...groupBy(inOrder, ({ period, arm }) => `${period} ${arm}`).values()].map((group) => {
    const table = pool(group.map((cell) => cell.table));
    return {
      period: group[0].period,
      arm: group[0].arm,
      table: hasCauses ? withCauses(table) : table,
      isCoarse: true,
      reach,
    };
  });
}

/** The units with their shared cells, and under `disclosure: strict` with their own cells as a share would have them. */
export async function coarseUnits(
  study: Study,
  units: StoredUnit[],
  shared: Shared,
  starts: string[],
  tables: StoredLifeTables,
) {
  const isStrict = study.disclosure === 'strict';
  const withheld = shared.flatMap((share) => share.withheld);
  const theirs = shared.flatMap(({ cells }) => cells);
  const theirsByUnit = groupBy(theirs, ({ unit }) => unit);
  const exact = await mapBounded(units, 8, ({ lifeTables }) => tables.read(lifeTables));
  const hasCauses = [...theirs, ...exact.flat()].some(({ table }) => table.competing);
  const protect = ({ name, change }: StoredUnit, { table, ...key }: Cell): Cell[] => {
    const coarse = asCoarsened(table, Number(study.grid.horizon), thresholdOf(study));
    if (coarse) return [{ ...key, table: coarse }];
    if (change || key.arm === 'control') withheld.push({ unit: name, ...key });
    return [];
  };
  const all = units.map((unit, u) => {
    const own = isStrict ? exact[u].flatMap((cell) => protect(unit, cell)) : exact[u];
    const sent = theirsByUnit.get(unit.name) ?? [];
    // A unit of several sites is as far on as the last of them.
    const reaches = [
      ...exact[u].flatMap(({ closing }) => closing?.close ?? []),
      ...sent.flatMap(({ month }) => (month ? lastDay(month) : [])),
    ];
    return {
      ...unit,
      rows: isStrict || sent.length > 0 ? null : unit.rows,
      cells: pooled(
        [...own, ...sent],
        hasCauses,
        reaches.length > 0 && shared.length > 0 ? Math.min(...reaches) : undefined,
      ),
    };
  });
  const list = (cells: CellName[]) =>
    abridge(
      cells.map((cell) => describeCell(cell, starts)),
      20,
    );
  const stale = shared.flatMap((share) => share.asLastSent);
  const lacking = all.some(({ change, rows }) => change && !rows) ? 'Balance and case mix' : 'The case mix tables';
  return {
    units: await mapBounded(all, 8, async ({ cells, ...unit }) => ({
      ...unit,
      cells: cells.map(({ period, arm }) => ({ period, arm })),
      lifeTables: await tables.write(cells),
    })),
    /** For a message about missing cells, too. */
    ofWithheld:
      withheld.length > 0
        ? `These cells were withheld, as their counts could not be protected: ${list(withheld)}.`
        : '',
    warnings: [
      ...(stale.length > 0
        ? [
            `A few events among these cells have changed since they were sent, and wait for enough others: ${list(stale)}.`,
          ]
        : []),
      ...(study.covariates.length > 0 || study.adjust
        ? [
            `${lacking} need patient rows, and are left out, as ${isStrict ? 'disclosure is strict' : 'some sites sent counts only'}.`,
          ]
        : []),
    ],
  };
}
