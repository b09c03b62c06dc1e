import type { Counts, LifeTable } from '../../../schemas/life-table.js';
import { OUTCOMES } from '../../../schemas/life-table.js';
import { countUpTo, sortedUnion } from '../numerics/vectors.js';

/** One cell's patients, or groups of them that are alike. */
export interface Histories {
  time: ArrayLike<number>;
  /** The place of its column in {@link OUTCOMES}. */
  event: ArrayLike<number>;
  /** When each came under observation. */
  entry?: ArrayLike<number>;
  /** How many patients each row stands for. Default: one. */
  patients?: ArrayLike<number>;
  /** The weight of each of them. A patient with weight 0 is left out. */
  weight?: ArrayLike<number>;
}

/** Counts patients into a life table. With `hasCompeting` it has a column for other causes, even if none occurred. */
export function lifeTableOf(
  { time: exits, event, entry, patients, weight }: Histories,
  hasCompeting = false,
): LifeTable {
  const rows = Int32Array.from({ length: exits.length }, (_, i) => i).filter((i) => !weight || weight[i] > 0);
  const late = entry ? rows.filter((i) => entry[i] > 0) : new Int32Array(0);
  const timesOf = (some: Int32Array, times: ArrayLike<number>) => Float64Array.from(some, (i) => times[i]);
  const time = sortedUnion([timesOf(rows, exits), timesOf(late, entry ?? [])]);
  const exitRows = rows.map((i) => countUpTo(time, exits[i]) - 1);

  const count = (value: (i: number) => number): Counts => {
    const column = () => new Float64Array(time.length);
    const counts: Counts = { events: column(), censored: column(), ...(hasCompeting && { competing: column() }) };
    const columns = OUTCOMES.map((outcome) => counts[outcome] ?? counts.censored);
    for (let r = 0; r < rows.length; r++) columns[event[rows[r]]][exitRows[r]] += value(rows[r]);
    if (!entry) return counts;
    const entered = column();
    for (const i of late) entered[countUpTo(time, entry[i]) - 1] += value(i);
    return { ...counts, entered };
  };
  const size = (i: number) => (patients ? patients[i] : 1);
  if (!weight) return { time, ...count(size) };
  return {
    time,
    ...count((i) => size(i) * weight[i]),
    squares: count((i) => size(i) * weight[i] ** 2),
    heads: count(size),
  };
}
