import { DAYS_IN } from '../../basics/days.js';
import type { Session } from '../database/session.js';
import type { Doubt } from '../values/field.js';
import type { Reading } from '../values/reading.js';
import { LONGEST_LIFE_DAYS } from './layout.js';

/** A time stands apart if it is twice the next longest, and this much longer. */
const GAP_DAYS = 15 * DAYS_IN.years;
/** How registries write an unknown number: 99, 999, 9998, 8888 and the like. */
const UNKNOWN_NUMBER = /^(9+[789]|8{3,})$/;

const doubt = (cause: string, remedy: string): Doubt[] => [{ check: 'far_times', where: '', cause, remedy }];

/** Doubts the longest times of a file's records if they stand far apart from all of the others. */
export async function doubtFarTimes(
  session: Session,
  reading: Reading,
  records: string,
  longest: number,
): Promise<Doubt[]> {
  const days = DAYS_IN[reading.timeUnit.to];
  const isCode = (time: number) =>
    UNKNOWN_NUMBER.test(String(Number(((time * days) / DAYS_IN[reading.timeUnit.from]).toPrecision(12))));
  if (longest * days < GAP_DAYS && !isCode(longest)) return [];

  const bands = await session.rows<[least: number, most: number, rows: number, line: number]>(
    `SELECT min(time), max(time), sum(rows), min(line) FROM ${records} WHERE time > 0 GROUP BY floor(8 * log2(time)) ORDER BY 1 DESC`,
  );
  let below = bands.reduce((rows, band) => rows + band[2], 0);
  const all = below;
  let first = Number.POSITIVE_INFINITY;
  for (const [b, [least, most, rows, line]] of bands.entries()) {
    below -= rows;
    first = Math.min(first, line);
    if (below < all / 2) break;
    const next = bands[b + 1][1];
    const isApart = least > 2 * next && (least - next) * days > GAP_DAYS;
    if (isApart || (least === most && isCode(least) && least > 1.5 * next)) {
      const cause = `the longest follow-up stands far apart from all of the rest (first at line ${first}). A code for "unknown", or a mistyped or future date, would do that.`;
      return doubt(cause, 'Check those times or dates. Correct them, or list the code under "missing".');
    }
  }
  if (longest * days <= LONGEST_LIFE_DAYS) return [];
  return doubt(`some times are longer than a human life, when read in ${reading.timeUnit.from}.`, 'Check "timeUnit".');
}
