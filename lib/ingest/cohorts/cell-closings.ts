import type { Cell } from '../../../schemas/life-table.js';
import { ARMS } from '../../../schemas/life-table.js';
import { LIMITS } from '../../../schemas/limits.js';
import { closingsOf, firstDayNearClose } from '../../study/quality/closing.js';
import type { Session } from '../database/session.js';
import type { RecordRules } from './record-rules.js';

/** Gives the cells of a registry's units their closings. Only those followed to near the close need their dates read. */
export async function withClosings(
  session: Session,
  fated: string,
  cells: Cell[][],
  { calendar, hasEntry, conditionOn = 0 }: RecordRules,
): Promise<Cell[][]> {
  if (!calendar) return cells;
  const clock = { unitDays: calendar.unitDays, landmark: conditionOn };
  const numbered = `(unit::DOUBLE * ${LIMITS.periods} + period) * ${ARMS.length} + treatment`;
  const keys = `unit, period, treatment, start_first, start_last, time, event${hasEntry ? ', entry' : ''}`;
  const earliest = cells.map((own) => Math.floor(firstDayNearClose(own, calendar.edges, clock)) - 1);
  const [cell, startFirst, startLast, time, event, patients, entry] = await session.doubles(`
    SELECT ${numbered}, start_first::DOUBLE, start_last::DOUBLE, time, event::DOUBLE, count(*)::DOUBLE ${hasEntry ? ', entry' : ''}
    FROM ${fated} WHERE reason = 0 AND start_last + time * ${clock.unitDays}::DOUBLE >= [${earliest.join(', ')}][unit + 1] GROUP BY ${keys}`);
  const closings = closingsOf(cells, { cell, startFirst, startLast, time, event, entry, patients }, clock);
  return cells.map((own, u) => own.map((each, c) => ({ ...each, closing: closings[u][c] })));
}
