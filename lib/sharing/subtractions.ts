// The ways in which someone who holds every share could subtract some cells from another.
import { areDisjoint, areSame } from './extent.js';
import { nests, type Release } from './release.js';

/** Beyond this many ways to subtract earlier subgroups, a cell is taken to be unsafe. */
const MOST_FAMILIES = 5000;

/** `outer` less all of `inners`, which lie inside it and apart from each other. */
export interface Difference {
  outer: Release;
  inners: Release[];
}

function* families(chosen: Release[], candidates: Release[]): Generator<Release[]> {
  if (chosen.length > 1) yield chosen;
  for (const [i, next] of candidates.entries())
    if (chosen.every(({ extent }) => areDisjoint(extent, next.extent)))
      yield* families([...chosen, next], candidates.slice(i + 1));
}

/** The cell against each earlier one, and in each sum of the latest subgroups. Null if there are too many. */
export function differencesWith(cell: Release, earlier: Release[]): Difference[] | null {
  const differences = earlier.flatMap((other) => [
    ...(nests(cell, other) ? [{ outer: cell, inners: [other] }] : []),
    ...(nests(other, cell) ? [{ outer: other, inners: [cell] }] : []),
  ]);
  const isLatest = (one: Release) =>
    !areSame(one.extent, cell.extent) && earlier.findLast(({ extent }) => areSame(extent, one.extent)) === one;
  for (const outer of [cell, ...earlier.filter((other) => nests(other, cell) && isLatest(other))]) {
    const inside = earlier.filter((other) => nests(outer, other) && isLatest(other));
    for (const inners of families(outer === cell ? [] : [cell], inside))
      if (differences.push({ outer, inners }) > MOST_FAMILIES + 2 * earlier.length) return null;
  }
  return differences;
}
