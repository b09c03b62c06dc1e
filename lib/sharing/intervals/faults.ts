import type { CoarseCounts, Interval } from '../../../schemas/intervals.js';
import { countIn, patientsIn } from '../../../schemas/intervals.js';
import type { IntervalShare } from '../../../schemas/share.js';
import { columnsOf, edgeAmong, STEPS } from './coarsen.js';

/** What no cell of format 1 could be. */
export function faultInIntervals(cell: CoarseCounts, { horizon, minCellCount }: IntervalShare): string | undefined {
  const stepAt = (time: number) => (time / horizon) * STEPS;
  const isOnStep = (time: number) => Math.abs(stepAt(time) - Math.round(stepAt(time))) < 1e-6;
  if (!isOnStep(cell.followedTo) || Math.round(stepAt(cell.followedTo)) > STEPS || stepAt(cell.followedTo) < 0.5)
    return 'its follow-up does not end on a step within the horizon';
  for (const [column, intervals] of columnsOf<Interval[]>(cell)) {
    const edge = edgeAmong(column, intervals.length);
    const isInPlace = ({ from, to, mostlyFrom, atEdge }: Interval, i: number) =>
      from === (intervals[i - 1]?.to ?? 0) &&
      isOnStep(to) &&
      (mostlyFrom === undefined || (isOnStep(mostlyFrom) && mostlyFrom >= from && stepAt(to - mostlyFrom) > 0.5)) &&
      (stepAt(to - from) > 0.5 || to === from) &&
      (i === edge || (to > from && atEdge === undefined));
    if (!intervals.every(isInPlace) || intervals.at(-1)?.to !== cell.followedTo)
      return `the intervals of "${column}" do not follow each other from 0 to the end`;
    if (intervals.some(({ count }) => count > 0 && count < minCellCount))
      return `"${column}" has a count under the share's own threshold`;
  }
  if (patientsIn(cell) === 0) return 'it has no patients';
  if (cell.entered && (countIn(cell.entered) === 0 || Math.abs(countIn(cell.entered) - patientsIn(cell)) > 2))
    return 'its entries and exits do not add up';
}
