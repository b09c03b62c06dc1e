import { mapBounded } from '../../lib/basics/concurrency.js';
import { groupBy } from '../../lib/basics/groups.js';
import { abridge, unitKey } from '../../lib/basics/text.js';
import type { Tally } from '../../lib/ingest/cohorts/count-records.js';
import { asShared, spread } from '../../lib/sharing/intervals/spread.js';
import { exits, pool, withCauses } from '../../lib/stats/curves/life-table.js';
import { dot } from '../../lib/stats/numerics/vectors.js';
import { ARMS, type Cell } from '../../schemas/life-table.js';
import type { CellName } from '../../schemas/share.js';
import { countIn, describeCell, patientsIn, thresholdOf } from '../../schemas/share.js';
import type { Study } from '../../schemas/study.js';
import type { Artifacts, StoredUnit } from '../artifacts.js';

type Roster = Artifacts['groupSites'];

/** Each share's cells as life tables, under the names that results use. */
export function sharedCells({ sites, extracts }: Roster) {
  const nameOf = new Map(
    sites.flatMap(({ units }) => units.flatMap(({ name, keys }) => keys.map((key) => [key, name]))),
  );
  const named = <C extends CellName>(cell: C) => ({ ...cell, unit: nameOf.get(unitKey(cell.unit)) ?? cell.unit });
  return extracts.flatMap(({ share }, file) => {
    if (!share) return [];
    const cells = share.cells.map((cell) => ({
      ...named(cell),
      table: spread(cell, share.horizon, share.minCellCount),
    }));
    const units = [...new Set(cells.map(({ unit }) => unit))];
    const tallies = cells.map(
      ({ unit, period, arm, table, ...counts }): Tally => ({
        file: 0,
        unit: units.indexOf(unit),
        period,
        arm,
        fate: 'used',
        records: patientsIn(counts),
        events: countIn(counts.events),
        time: dot(table.time, exits(table)),
      }),
    );
    return {
      file,
      units,
      cells,
      tallies,
      withheld: share.withheld.map(named),
      asLastSent: share.asLastSent.map(named),
    };
  });
}

export type Shared = ReturnType<typeof sharedCells>;

export interface StoredLifeTables {
  read(hash: string): Promise<Cell[]>;
  write(cells: Cell[]): Promise<string>;
}

/** One cell for each period and arm, in order. */
function pooled(cells: Cell[], hasCauses: boolean): Cell[] {
  const inOrder = cells.toSorted((a, b) => a.period - b.period || ARMS.indexOf(a.arm) - ARMS.indexOf(b.arm));
  return [...groupBy(inOrder, ({ period, arm }) => `${period} ${arm}`).values()].map((group) => {
    const table = pool(group.map((cell) => cell.table));
    return { period: group[0].period, arm: group[0].arm, table: hasCauses ? withCauses(table) : table, isCoarse: true };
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
    const coarse = asShared(table, Number(study.grid.horizon), thresholdOf(study));
    if (coarse) return [{ ...key, table: coarse }];
    if (change || key.arm === 'control') withheld.push({ unit: name, ...key });
    return [];
  };
  const all = units.map((unit, u) => {
    const own = isStrict ? exact[u].flatMap((cell) => protect(unit, cell)) : exact[u];
    const sent = theirsByUnit.get(unit.name) ?? [];
    return {
      ...unit,
      rows: isStrict || sent.length > 0 ? null : unit.rows,
      cells: pooled([...own, ...sent], hasCauses),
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
        ? [`These cells stand as their sites last sent them, until more patients have changed: ${list(stale)}.`]
        : []),
      ...(study.covariates.length > 0 || study.adjust
        ? [
            `${lacking} need patient rows, and are left out, as ${isStrict ? 'disclosure is strict' : 'some sites sent counts only'}.`,
          ]
        : []),
    ],
  };
}
