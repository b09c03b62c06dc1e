import type { Cell } from '../../../schemas/life-table.js';
import { ARMS } from '../../../schemas/life-table.js';
import { LIMITS } from '../../../schemas/limits.js';
import { cellNumber, closingsOf } from '../../study/quality/closing.js';
import type { Session } from '../database/session.js';
import type { RecordRules } from './record-rules.js';

/** Gives the cells of a registry's units their closings. */
export async function withClosings<C extends Cell>(
  session: Session,
  fated: string,
  cells: C[][],
  { calendar, hasEntry, conditionOn }: RecordRules,
): Promise<C[][]> {
  if (!calendar) return cells;
  const numbered = `(unit::DOUBLE * ${LIMITS.periods} + period) * ${ARMS.length} + treatment`;
  const [unit, cell, startFirst, startLast, time, event, entry] = await session.doubles(`
    SELECT unit::DOUBLE, ${numbered}, start_first::DOUBLE, start_last::DOUBLE, time, event::DOUBLE ${hasEntry ? ', entry' : ''}
    FROM ${fated} WHERE reason = 0`);
  const closings = closingsOf(
    { unit, cell, startFirst, startLast, time, event, entry },
    calendar.unitDays,
    conditionOn,
  );
  return cells.map((own, u) => own.map((each) => ({ ...each, closing: closings.get(cellNumber(u, each)) })));
}
