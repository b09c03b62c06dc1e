// Sorting and counting rows by the ranks of their columns.
import type { Ranked } from './ranks.js';

/** Up to this many combinations of ranks are sorted in one pass, as their counters stay in the processor's cache. */
const MOST_COMBINATIONS = 2 ** 17;

/** A whole number below `size` for each row, in the order of one column or of several. */
interface SortKey {
  size: number;
  ranks: Int32Array;
}

function joined(first: SortKey, second: SortKey): SortKey {
  const { ranks: major } = first;
  const { ranks: minor, size } = second;
  const ranks = new Int32Array(major.length);
  for (let i = 0; i < ranks.length; i++) ranks[i] = major[i] * size + minor[i];
  return { size: first.size * size, ranks };
}

/** As few keys as give the order of some columns. */
function sortKeys(columns: Ranked[]): SortKey[] {
  const keys: SortKey[] = [];
  for (const { distinct, ranks } of columns) {
    if (distinct.length < 2) continue;
    const key = { size: distinct.length, ranks };
    const last = keys.at(-1);
    if (last && last.size * key.size <= Math.min(MOST_COMBINATIONS, 8 * ranks.length))
      keys[keys.length - 1] = joined(last, key);
    else keys.push(key);
  }
  return keys;
}

/** A stable counting sort. */
function sortedBy(rows: Int32Array, { size, ranks }: SortKey): Int32Array {
  const next = new Int32Array(size + 1);
  const sorted = new Int32Array(rows.length);
  for (let i = 0; i < rows.length; i++) next[ranks[rows[i]] + 1]++;
  for (let rank = 1, before = 0; rank < size; rank++) {
    before += next[rank];
    next[rank] = before;
  }
  for (let i = 0; i < rows.length; i++) sorted[next[ranks[rows[i]]]++] = rows[i];
  return sorted;
}

export function allRows(count: number): Int32Array {
  const rows = new Int32Array(count);
  for (let i = 0; i < count; i++) rows[i] = i;
  return rows;
}

/** Some rows in the order of the first column, then of the second, and so on. */
export function inOrder(columns: Ranked[], rows: Int32Array): Int32Array {
  return sortKeys(columns).reduceRight(sortedBy, rows);
}

export function valuesIn({ distinct, ranks }: Ranked, rows: Int32Array): Float64Array {
  const values = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) values[i] = distinct[ranks[rows[i]]];
  return values;
}

/** One row of each group, in order, and how many patients each group stands for. */
type Groups = [rows: Int32Array, counts: Float64Array];

function markChanges({ ranks }: SortKey, rows: Int32Array, isNew: Uint8Array): void {
  for (let i = 1; i < rows.length; i++) isNew[i] |= +(ranks[rows[i]] !== ranks[rows[i - 1]]);
}

function groupBySorting(keys: SortKey[], rows: Int32Array, weights?: Float64Array): Groups {
  const sorted = keys.reduceRight(sortedBy, rows);
  const isNew = new Uint8Array(sorted.length).fill(1, 0, 1);
  for (const key of keys) markChanges(key, sorted, isNew);
  const firsts = new Int32Array(sorted.length);
  const counts = new Float64Array(sorted.length);
  let groups = 0;
  for (let i = 0; i < sorted.length; i++) {
    if (isNew[i]) firsts[groups++] = sorted[i];
    counts[groups - 1] += weights ? weights[sorted[i]] : 1;
  }
  return [firsts.subarray(0, groups), counts.subarray(0, groups)];
}

/** With not many more combinations than rows, each can have a counter, and nothing needs sorting. */
function groupByTallying({ size, ranks }: SortKey, rows: Int32Array, weights?: Float64Array): Groups {
  const examples = new Int32Array(size).fill(-1);
  const counts = new Float64Array(size);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    examples[ranks[row]] = row;
    counts[ranks[row]] += weights ? weights[row] : 1;
  }
  let groups = 0;
  for (let rank = 0; rank < size; rank++) {
    if (examples[rank] < 0) continue;
    examples[groups] = examples[rank];
    counts[groups++] = counts[rank];
  }
  return [examples.subarray(0, groups), counts.subarray(0, groups)];
}

/** The distinct rows among some, in order: each column's values, and last how many each stands for. */
export function countDistinct(columns: Ranked[], rows: Int32Array, weights?: Float64Array): Float64Array[] {
  const keys = sortKeys(columns);
  const [groups, counts] =
    keys.length === 1 && keys[0].size <= 4 * rows.length
      ? groupByTallying(keys[0], rows, weights)
      : groupBySorting(keys, rows, weights);
  return [...columns.map((column) => valuesIn(column, groups)), counts];
}
