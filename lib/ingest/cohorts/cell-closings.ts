import type { Cell } from '../../../schemas/life-table.js';
import { closingsOf, firstDayNearClose } from '../../study/quality/closing.js';
import type { Census } from './census.js';
import type { RecordRules } from './record-rules.js';

export const datedColumns = ({ calendar, hasEntry }: RecordRules) =>
  calendar ? ['start_first', 'start_last', 'time', 'event', ...(hasEntry ? ['entry'] : [])] : [];

/** Gives the cells of a registry's units their closings. Only those followed to near the close need their dates read. */
export async function withClosings(census: Census, cells: Cell[][], rules: RecordRules): Promise<Cell[][]> {
  const { calendar, hasEntry, conditionOn = 0 } = rules;
  if (!calendar) return cells;
  const clock = { unitDays: calendar.unitDays, landmark: conditionOn };
  const earliest = cells.map((own) => Math.floor(firstDayNearClose(own, calendar.edges, clock)) - 1);
  const isNear = `start_last + time * ${clock.unitDays}::DOUBLE >= [${earliest.join(', ')}][unit + 1]`;
  const [cell, startFirst, startLast, time, event, ...more] = await census.list(datedColumns(rules), isNear);
  const patients = more[more.length - 1];
  const near = { cell, startFirst, startLast, time, event, entry: hasEntry ? more[0] : undefined, patients };
  const closings = closingsOf(cells, near, clock);
  return cells.map((own, u) => own.map((each, c) => ({ ...each, closing: closings[u][c] })));
}
