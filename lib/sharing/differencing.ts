// Two releases that differ by a few patients disclose those patients, however large each of their counts is.
import type { SharedColumn } from '../../schemas/share.js';
import { countIn, patientsIn, SHARED_COLUMNS } from '../../schemas/share.js';
import type { Bins, Coarsened } from '../stats/curves/coarsen.js';
import { between, columnsOf, isSmall, stepOf } from '../stats/curves/coarsen.js';
import { sum } from '../stats/numerics/vectors.js';
import type { Extent } from './extent.js';
import { areDisjoint, areSame, contains } from './extent.js';

/** Beyond this many ways to subtract earlier subgroups, a cell is taken to be unsafe. */
const MOST_FAMILIES = 5000;
/** In days. It stands for the open end of an edge. */
const FAR = 1e9;

/** An interval in days, with its number of patients. */
export interface Span {
  from: number;
  to: number;
  count: number;
}

export type Spans = Partial<Record<SharedColumn, Span[]>>;

/** A cell that left the site, with the patients behind it. */
export interface Release {
  extent: Extent;
  /** The length of a step, in days. */
  stepDays: number;
  bins: Bins;
  spans: Spans;
}

/** `outer` less all of `inners`, which lie inside it and apart from each other. */
interface Difference {
  outer: Release;
  inners: Release[];
}

export function spansOf({ end, heads, cuts }: Coarsened, stepDays: number): Spans {
  const day = (step: number) => (step < 0 ? -FAR : step > end ? FAR : Number((step * stepDays).toPrecision(10)));
  return Object.fromEntries(
    columnsOf(cuts).map(([column, own]) => [
      column,
      own.slice(1).map((to, i) => ({
        from: day(stepOf(column, own[i])),
        to: day(stepOf(column, to)),
        count: between(heads[column], own[i], to),
      })),
    ]),
  );
}

/** How many more patients the one has than the other in each bin. Null if their steps differ. */
function gaps(a: Release, b: Release): number[] | null {
  if (a.stepDays !== b.stepDays) return null;
  return (['events', 'competing', 'censored'] as const).flatMap((column) =>
    (a.bins[column] ?? b.bins[column] ?? []).map((_, i) => (a.bins[column]?.[i] ?? 0) - (b.bins[column]?.[i] ?? 0)),
  );
}

/** The fewest patients who must have come, gone or changed between the two. Infinite if they cannot be compared. */
export function changedPatients(a: Release, b: Release): number {
  const all = gaps(a, b);
  return all ? (sum(all.map(Math.abs)) + Math.abs(sum(all))) / 2 : Number.POSITIVE_INFINITY;
}

/** By their definitions, or because the patients show it, as with filters on two columns that mean the same. */
function nests(outer: Release, inner: Release): boolean {
  if (outer === inner || patientsIn(outer.spans) < patientsIn(inner.spans) || areDisjoint(outer.extent, inner.extent))
    return false;
  return contains(outer.extent, inner.extent) || Boolean(gaps(outer, inner)?.every((gap) => gap >= 0));
}

function* families(chosen: Release[], candidates: Release[]): Generator<Release[]> {
  if (chosen.length > 1) yield chosen;
  for (const [i, next] of candidates.entries())
    if (chosen.every(({ extent }) => areDisjoint(extent, next.extent)))
      yield* families([...chosen, next], candidates.slice(i + 1));
}

/** The cell against each earlier one, and in each sum of the latest subgroups. Null if there are too many. */
function differencesWith(cell: Release, earlier: Release[]): Difference[] | null {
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

const totalsOf = ({ spans }: Release) => [
  patientsIn(spans),
  countIn(spans.events),
  countIn(spans.competing),
  countIn(spans.censored),
];

function remainderOf({ outer, inners }: Difference): number[] {
  return totalsOf(outer).map((count, c) => count - sum(inners.map((inner) => totalsOf(inner)[c])));
}

/** A group that was never sent, such as the women when all and the men were, can change by a few patients too. */
function remainderMovesLittle(difference: Difference, earlier: Release[], k: number): boolean {
  const members = [difference.outer, ...difference.inners];
  if (areSame(members[0].extent, members[1].extent)) return false;
  const now = remainderOf(difference);
  const then: (Release | undefined)[] = members.map(() => undefined);
  return earlier.some((release) => {
    const place = members.findIndex(({ extent }) => areSame(extent, release.extent));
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
function smallGap({ outer, inners }: Difference, cell: Release, column: SharedColumn, k: number): number[] | null {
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
export function besideEarlier(coarsened: Coarsened, cell: Release, earlier: Release[], k: number): Coarsened | null {
  if (earlier.some((other) => !areDisjoint(cell.extent, other.extent) && isSmall(changedPatients(cell, other), k)))
    return null;
  const merged = { ...coarsened, cuts: { ...coarsened.cuts } };
  const own = { ...cell };
  const differences = differencesWith(own, earlier);
  if (!differences) return null;
  if (differences.some((each) => isSmall(remainderOf(each)[0], k) || remainderMovesLittle(each, earlier, k)))
    return null;
  for (const column of SHARED_COLUMNS) {
    for (let d = 0; d < differences.length; d++) {
      const cuts = merged.cuts[column];
      const places = cuts && smallGap(differences[d], own, column, k);
      if (!places) continue;
      const inner = places.find((place) => place > 0 && place < cuts.length - 1);
      if (inner === undefined) return null;
      merged.cuts[column] = cuts.toSpliced(inner, 1);
      own.spans = spansOf(merged, cell.stepDays);
      // Wider intervals make new runs, so every difference is looked at again.
      d = -1;
    }
  }
  return merged;
}
