import type { Cell } from '../../../schemas/life-table.js';
import { DAYS_IN } from '../../basics/days.js';
import { abridge, plural } from '../../basics/text.js';

/** Data that end this many days before the others' are pointed out, beyond what rounding the times can explain. */
const WELL_BEFORE_DAYS = 120;

/** A site that has stopped delivering still has its old file read, so nothing else would show it. */
export function earlyEndWarnings(units: { name: string; cells: Cell[] }[]): string[] {
  const ends = units.flatMap(({ name, cells }) => {
    const close = cells[0]?.reach ?? cells[0]?.closing?.close;
    return close === undefined ? [] : { name, close, slack: cells[0].closing?.unitDays ?? 0 };
  });
  const usual = ends.map(({ close }) => close).sort((a, b) => a - b)[ends.length >> 1];
  const early = ends
    .filter(({ close, slack }) => usual - close > Math.max(WELL_BEFORE_DAYS, slack / 2))
    .map(({ name, close }) => `${name} (${plural(Math.round((usual - close) / DAYS_IN.months), 'month')})`);
  return early.length > 0
    ? [`These units' data end well before the others': ${abridge(early)}. Check that they are still being delivered.`]
    : [];
}
