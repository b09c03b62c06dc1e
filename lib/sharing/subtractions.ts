// The ways in which someone who holds every share could subtract some cells from another.
import { areDisjoint, areSame } from './extent.js';
import { fitIn, nests, type SentCell } from './sent-cell.js';

/** Beyond this many ways to subtract earlier subgroups, a cell is taken to be unsafe. */
const MOST_FAMILIES = 5000;

/** `outer` less all of `inners`, which lie inside it and apart from each other. */
export interface Difference {
  outer: SentCell;
  inners: SentCell[];
}

function* families(chosen: SentCell[], candidates: SentCell[]): Generator<SentCell[]> {
  if (chosen.length > 1) yield chosen;
  for (const [i, next] of candidates.entries())
    if (chosen.every(({ extent }) => areDisjoint(extent, next.extent)))
      yield* families([...chosen, next], candidates.slice(i + 1));
}

/** The sums of the latest subgroups that the cell is a part or the whole of. */
function* statedSums(cell: SentCell, earlier: SentCell[]): Generator<Difference> {
  const isLatest = (one: SentCell) =>
    !areSame(one.extent, cell.extent) && earlier.findLast(({ extent }) => areSame(extent, one.extent)) === one;
  for (const outer of [cell, ...earlier.filter((other) => nests(other, cell) && isLatest(other))]) {
    const inside = earlier.filter((other) => nests(outer, other) && isLatest(other));
    for (const inners of families(outer === cell ? [] : [cell], inside)) yield { outer, inners };
  }
}

/** One more that still fits cannot hide a small gap, as its own intervals are not small. So the largest sets suffice. */
function* largestFitting(outer: SentCell, chosen: SentCell[], candidates: SentCell[]): Generator<SentCell[]> {
  const all = [...chosen, ...candidates];
  if (all.length < 2 || !fitIn(outer, chosen)) return;
  if (fitIn(outer, all)) {
    yield all;
    return;
  }
  const [next, ...rest] = candidates;
  yield* largestFitting(outer, [...chosen, next], rest);
  yield* largestFitting(outer, chosen, rest);
}

/** The same for studies that select by their files or a query. No extent shows that, so only their patients can. */
function* unstatedSums(cell: SentCell, earlier: SentCell[]): Generator<Difference> {
  const alike = earlier.filter(({ extent, protocol }) => areSame(extent, cell.extent) && protocol !== cell.protocol);
  const latest = [...new Map(alike.map((each) => [each.protocol, each])).values()];
  for (const outer of [cell, ...latest]) {
    const inside = latest.filter((other) => other !== outer && fitIn(outer, [other]));
    for (const inners of largestFitting(outer, outer === cell ? [] : [cell], inside)) yield { outer, inners };
  }
}

/** The cell against each earlier one, and in each sum. Null if there are too many. */
export function differencesWith(cell: SentCell, earlier: SentCell[]): Difference[] | null {
  const differences = earlier.flatMap((other) => [
    ...(nests(cell, other) ? [{ outer: cell, inners: [other] }] : []),
    ...(nests(other, cell) ? [{ outer: other, inners: [cell] }] : []),
  ]);
  for (const sums of [statedSums, unstatedSums])
    for (const difference of sums(cell, earlier))
      if (differences.push(difference) > MOST_FAMILIES + 2 * earlier.length) return null;
  return differences;
}
