import { unitKey } from '../../lib/basics/text.js';
import type { Tally } from '../../lib/ingest/cohorts/count-records.js';
import { cellsFrom } from '../../lib/sharing/shared-cells.js';
import { exits, patientCount } from '../../lib/stats/curves/life-table.js';
import { dot, sum } from '../../lib/stats/numerics/vectors.js';
import type { CellName } from '../../schemas/share.js';
import type { Study } from '../../schemas/study.js';
import type { Row } from '../../schemas/tables.js';
import type { Artifacts } from '../artifacts.js';

/** Each share's cells as life tables, under the names that results use. */
export function sharedCells(study: Study, { sites, extracts }: Artifacts['groupSites']) {
  const nameOf = new Map(
    sites.flatMap(({ units }) => units.flatMap(({ name, keys }) => keys.map((key) => [key, name]))),
  );
  const named = <C extends CellName>(cells: C[]) =>
    cells.map((cell) => ({ ...cell, unit: nameOf.get(unitKey(cell.unit)) ?? cell.unit }));
  return extracts.flatMap(({ share }, file) => {
    if (!share) return [];
    const seen = cellsFrom(share, study);
    const cells = named(seen.cells);
    const units = [...new Set(cells.map(({ unit }) => unit))];
    const tallies = cells.map(
      ({ unit, period, arm, table }): Tally => ({
        file: 0,
        unit: units.indexOf(unit),
        period,
        arm,
        fate: 'used',
        records: Math.round(patientCount(table)),
        events: Math.round(sum(table.events)),
        time: dot(table.time, exits(table)),
      }),
    );
    return {
      file,
      units,
      cells,
      tallies,
      withheld: named(seen.withheld),
      asLastSent: named(seen.asLastSent),
      waiting: named(seen.waiting),
      round: 'round' in share ? share.round : share.sequence,
      isSigned: share.signature !== undefined,
    };
  });
}

export type Shared = ReturnType<typeof sharedCells>;

const monthsIn = (month: string) => 12 * Number(month.slice(0, 4)) + Number(month.slice(5, 7));

/** The hub's view of its consortium: a row for each unit of each share. */
export function sitesTable(shared: Shared, names: string[]): Row<'sites'>[] {
  const latest = Math.max(
    ...shared.flatMap(({ cells }) => [...new Set(cells.flatMap(({ month }) => month ?? []))].map(monthsIn)),
  );
  return shared.flatMap(({ file, cells, withheld, asLastSent, waiting, round, isSigned }) =>
    [...new Set([...cells, ...waiting, ...withheld].map(({ unit }) => unit))].map((unit) => {
      const own = <C extends CellName>(some: C[]) => some.filter((cell) => cell.unit === unit);
      const reach = own(cells)[0]?.month ?? '';
      return {
        source: names[file],
        unit,
        round,
        reach,
        months_behind: reach ? latest - monthsIn(reach) : null,
        cells: own(cells).length,
        cells_waiting: own(waiting).length,
        cells_uncorrected: own(asLastSent).length,
        cells_withheld: own(withheld).length,
        signed: isSigned,
      };
    }),
  );
}
