import type { Counts, LifeTable } from '../../../schemas/life-table.js';
import { EXITS } from '../../../schemas/life-table.js';
import { ranked } from '../numerics/ranks.js';

/** One cell's patients. */
export interface Histories {
  time: ArrayLike<number>;
  /** The place of its column in {@link EXITS}. */
  event: ArrayLike<number>;
  /** When each came under observation. */
  entry?: ArrayLike<number>;
  /** A patient with weight 0 is left out. */
  weight?: ArrayLike<number>;
  /** The weight at entry, where it changes before the exit. */
  entryWeight?: ArrayLike<number>;
}

/** Counts patients into a life table. With `hasCompeting` it has a column for other causes, even if none occurred. */
export function lifeTableOf(
  { time: exits, event, entry, weight, entryWeight }: Histories,
  hasCompeting = false,
): LifeTable {
  const times = new Float64Array((entry ? 2 : 1) * exits.length);
  let count = 0;
  for (let i = 0; i < exits.length; i++) {
    if (weight && !(weight[i] > 0)) continue;
    times[count++] = exits[i];
    if (entry && entry[i] > 0) times[count++] = entry[i];
  }
  const { distinct: time, ranks } = ranked(times.subarray(0, count));
  const column = () => new Float64Array(time.length);
  // Without weights only the first is needed. With them: the sums of the weights, of their squares, and of ones.
  const sums = Array.from(
    { length: weight ? 3 : 1 },
    (): Counts => ({
      events: column(),
      censored: column(),
      ...(hasCompeting && { competing: column() }),
      ...(entry && { entered: column() }),
    }),
  );
  const byOutcome = EXITS.map((outcome) => sums.map((counts) => counts[outcome] ?? counts.censored));
  const entered = sums.flatMap((counts) => (counts.entered ? [counts.entered] : []));
  const add = (columns: Float64Array[], row: number, own: number) => {
    columns[0][row] += own;
    if (!weight) return;
    columns[1][row] += own * own;
    columns[2][row] += 1;
  };
  for (let i = 0, next = 0; i < exits.length; i++) {
    const own = weight ? weight[i] : 1;
    if (!(own > 0)) continue;
    add(byOutcome[event[i]], ranks[next++], own);
    if (entry && entry[i] > 0) add(entered, ranks[next++], entryWeight?.[i] ?? own);
  }
  const [counts, squares, unweighted] = sums;
  return weight ? { time, ...counts, squares, unweighted } : { time, ...counts };
}
