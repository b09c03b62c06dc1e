import type { Row } from '../../../schemas/tables.js';
import { sum } from '../../stats/numerics/vectors.js';
import type { QualityEvidence, UnitQuality } from '../quality/compare.js';

/** A row as it is counted, with the counts that each column's could be subtracted from. */
type Counted = Row<'data_quality'> & { totals: Record<(typeof PARTS)[number], number> };

const PARTS = ['censored_early', 'events_at_start', 'late_events'] as const;

function rowsOf({ name, before, after }: UnitQuality, starts: string[]): Counted[] {
  return [...before, ...after].map((counts) => {
    const allEvents = counts.patients - counts.censored;
    return {
      unit: name,
      period: counts.period,
      start: starts[counts.period] ?? '',
      patients: counts.patients,
      censored_early: counts.censoredEarly,
      events_at_start: counts.eventsAtStart,
      late_events: counts.lateEvents,
      late_expected: counts.lateExpected,
      totals: { censored_early: counts.censored, events_at_start: allEvents, late_events: allEvents },
    };
  });
}

/** Hides a count whose remainder is small, and a second count where the sum over periods would give a hidden one back. */
function suppress(rows: Counted[], minCellCount: number): void {
  const isSmall = (count: number) => count > 0 && count < minCellCount;
  for (const column of PARTS) {
    const isAtRisk = (row: Counted) =>
      [row[column], row.totals[column], row.totals[column] - Number(row[column]), row.patients]
        .map(Number)
        .some(isSmall);
    const hidden = rows.filter(isAtRisk);
    const shown = rows.filter((row) => !hidden.includes(row) && Number(row[column]) > 0);
    shown.sort((a, b) => Number(a[column]) - Number(b[column]));
    while (shown.length > 0 && isSmall(sum(hidden.map((row) => Number(row[column])))))
      hidden.push(...shown.splice(0, 1));
    for (const row of hidden) row[column] = null;
  }
  // The expected numbers add up to about the observed ones.
  for (const row of rows) if (row.late_events === null || isSmall(Number(row.late_expected))) row.late_expected = null;
}

/** The counts behind the checks of data quality. A unit's periods are those of the first comparison that has them. */
export function qualityTable(
  evidence: QualityEvidence[],
  starts: string[],
  minCellCount: number,
): Row<'data_quality'>[] {
  const units = [...evidence.map(({ target }) => target), ...evidence.flatMap(({ donors }) => donors)];
  const rows = new Map<string, Counted>();
  for (const unit of units) {
    for (const side of [
      { ...unit, after: [] },
      { ...unit, before: [] },
    ]) {
      const own = rowsOf(side, starts).filter((row) => !rows.has(`${row.period} ${row.unit}`));
      suppress(own, minCellCount);
      for (const row of own) rows.set(`${row.period} ${row.unit}`, row);
    }
  }
  return [...rows.values()].map(({ totals: _, ...row }) => row);
}
