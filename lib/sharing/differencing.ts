// Two releases that differ by a few patients disclose those patients, however large each of their counts is.
import type { SharedColumn } from '../../schemas/share.js';
import { countIn, patientsIn, SHARED_COLUMNS } from '../../schemas/share.js';
import { sum } from '../stats/numerics/vectors.js';
import { areDisjoint, areSame } from './extent.js';
import type { Coarsened } from './intervals/coarsen.js';
import { isSmall } from './intervals/coarsen.js';
import { changedPatients, goneBefore, type SentCell, spansOf } from './sent-cell.js';
import { type Difference, differencesWith } from './subtractions.js';

const totalsOf = ({ spans }: SentCell) => [
  patientsIn(spans),
  countIn(spans.events),
  countIn(spans.competing),
  countIn(spans.censored),
];

function remainderOf({ outer, inners }: Difference): number[] {
  return totalsOf(outer).map((count, c) => count - sum(inners.map((inner) => totalsOf(inner)[c])));
}

/** In all, or once those are taken off who left before the inners' landmark. */
function leavesFew(difference: Difference, k: number): boolean {
  const [patients] = remainderOf(difference);
  return isSmall(patients, k) || isSmall(patients - goneBefore(difference.outer, difference.inners[0]), k);
}

/** A group that was never sent, such as the women when all and the men were, can change by a few patients too. */
function remainderMovesLittle(difference: Difference, earlier: SentCell[], k: number): boolean {
  const members = [difference.outer, ...difference.inners];
  const looksAlike = areSame(members[0].extent, members[1].extent);
  const isSameGroup = (a: SentCell, b: SentCell) =>
    areSame(a.extent, b.extent) && (!looksAlike || a.protocol === b.protocol);
  if (isSameGroup(members[0], members[1])) return false;
  const now = remainderOf(difference);
  const then: (SentCell | undefined)[] = members.map(() => undefined);
  return earlier.some((release) => {
    const place = members.findIndex((member) => isSameGroup(member, release));
    if (place < 0) return false;
    then[place] = release;
    const [outer, ...inners] = then.filter((each) => each !== undefined);
    if (inners.length < difference.inners.length) return false;
    return remainderOf({ outer, inners }).some((count, c) => isSmall(now[c] - count, k));
  });
}

/**
 * Looks for a run of the outer's intervals that has only a few patients more than the inner intervals within it.
 * Gives the places of the two cuts of `cell` that bound it.
 */
function smallGap({ outer, inners }: Difference, cell: SentCell, column: SharedColumn, k: number): number[] | null {
  const own = outer.spans[column] ?? [];
  const others = inners.map(({ spans }) => spans[column] ?? []);
  for (let first = 0; first < own.length; first++) {
    const starts = others.map((spans) => spans.filter(({ from }) => from < own[first].from).length);
    const ends = [...starts];
    let left = 0;
    for (let last = first; last < own.length; last++) {
      left += own[last].count;
      for (const [i, spans] of others.entries())
        while (spans[ends[i]]?.to <= own[last].to) left -= spans[ends[i]++].count;
      const place = inners.indexOf(cell);
      // Where the cell has no part in a gap, the gap was there before it.
      if (!isSmall(left, k) || (place >= 0 && starts[place] === ends[place])) continue;
      return place < 0 ? [last + 1, first] : [ends[place], starts[place]];
    }
  }
  return null;
}

/**
 * Merges a cell's intervals further, until nothing that is left when it is set against earlier releases is from 1 to
 * k − 1 patients. Null if no merging can do that.
 */
export function besideEarlier(coarsened: Coarsened, cell: SentCell, earlier: SentCell[], k: number): Coarsened | null {
  if (earlier.some((other) => !areDisjoint(cell.extent, other.extent) && isSmall(changedPatients(cell, other), k)))
    return null;
  const merged = { ...coarsened, cuts: { ...coarsened.cuts } };
  const own = { ...cell };
  const differences = differencesWith(own, earlier);
  if (!differences) return null;
  if (differences.some((each) => remainderMovesLittle(each, earlier, k))) return null;
  for (const column of SHARED_COLUMNS) {
    for (let d = 0; d < differences.length; d++) {
      const cuts = merged.cuts[column];
      const places = cuts && smallGap(differences[d], own, column, k);
      if (!places) continue;
      const inner = places.find((place) => place > 0 && place < cuts.length - 1);
      if (inner === undefined) return null;
      merged.cuts[column] = cuts.toSpliced(inner, 1);
      own.spans = spansOf(merged, cell);
      // Wider intervals make new runs, so every difference is looked at again.
      d = -1;
    }
  }
  return differences.some((each) => leavesFew(each, k)) ? null : merged;
}
