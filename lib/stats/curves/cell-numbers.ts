// One number for each of a site's cells, in the order of unit, period and arm.
import { ARMS, type CellKey } from '../../../schemas/life-table.js';
import { LIMITS } from '../../../schemas/limits.js';

/** Records outside the calendar have the period before its first, or that after its last. */
export const NUMBERED_PERIODS = LIMITS.periods + 2;

export const cellNumber = (unit: number, { period, arm }: CellKey) =>
  (unit * NUMBERED_PERIODS + period + 1) * ARMS.length + ARMS.indexOf(arm);

/** A number that the cells of one unit and period share. */
export const withoutArm = (cell: number) => Math.floor(cell / ARMS.length);

export const unitOfCell = (cell: number) => Math.floor(cell / (NUMBERED_PERIODS * ARMS.length));

/** The stretches of some sorted rows that each belong to one cell. */
export function cellRuns(cells: Float64Array): { unit: number; key: CellKey; from: number; to: number }[] {
  const runs = [];
  for (let from = 0, to = 1; from < cells.length; to++) {
    if (to < cells.length && cells[to] === cells[from]) continue;
    const key = { period: (withoutArm(cells[from]) % NUMBERED_PERIODS) - 1, arm: ARMS[cells[from] % ARMS.length] };
    runs.push({ unit: unitOfCell(cells[from]), key, from, to });
    from = to;
  }
  return runs;
}
