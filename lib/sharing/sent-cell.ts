// A cell as it left the site, and what two such cells' patients show of each other.
import type { SharedColumn } from '../../schemas/share.js';
import { countIn, patientsIn } from '../../schemas/share.js';
import { sum } from '../stats/numerics/vectors.js';
import type { Extent } from './extent.js';
import { areDisjoint, mayContain } from './extent.js';
import type { Bins, Coarsened } from './intervals/coarsen.js';
import { between, columnsOf, stepOf } from './intervals/coarsen.js';

const EXITS = ['events', 'competing', 'censored'] as const;
/** In days. It stands for the open end of an edge. */
const FAR = 1e9;

/** So that one day is the same number by any sum. */
const rounded = (days: number) => Number(days.toPrecision(10));

/** An interval in days, with its number of patients. */
export interface Span {
  from: number;
  to: number;
  count: number;
}

export type Spans = Partial<Record<SharedColumn, Span[]>>;

/** A cell that left the site, with the patients behind it. */
export interface SentCell {
  extent: Extent;
  /** The hash of its study's name and definitions. */
  protocol: string;
  /** The length of a step, in days. */
  stepDays: number;
  /** Where its clock starts. Spans count from the patients' own start, so that all of them can be compared. */
  landmarkDays: number;
  bins: Bins;
  spans: Spans;
}

export function spansOf({ end, unweighted, cuts }: Coarsened, { stepDays, landmarkDays }: SentCell): Spans {
  const day = (step: number) => (step < 0 ? -FAR : step > end ? FAR : rounded(landmarkDays + step * stepDays));
  return Object.fromEntries(
    columnsOf(cuts).map(([column, own]) => [
      column,
      own.slice(1).map((to, i) => ({
        from: day(stepOf(column, own[i])),
        to: day(stepOf(column, to)),
        count: between(unweighted[column], own[i], to),
      })),
    ]),
  );
}

/** How many more patients the one has than the others together, in each bin. Null if their steps differ. */
function gaps(one: SentCell, others: SentCell[]): number[] | null {
  if (others.some(({ stepDays, landmarkDays }) => stepDays !== one.stepDays || landmarkDays !== one.landmarkDays))
    return null;
  return EXITS.flatMap((column) => {
    const [own, ...theirs] = [one, ...others].map(({ bins }) => bins[column] ?? []);
    const length = Math.max(own.length, ...theirs.map((counts) => counts.length));
    return Array.from({ length }, (_, i) => (own[i] ?? 0) - sum(theirs.map((counts) => counts[i] ?? 0)));
  });
}

/** Whether all of the inners' patients could be among the outer's at once. */
export const fitIn = (outer: SentCell, inners: SentCell[]) => Boolean(gaps(outer, inners)?.every((gap) => gap >= 0));

/** The fewest patients who must have come, gone or changed between the two. Infinite if they cannot be compared. */
export function changedPatients(a: SentCell, b: SentCell): number {
  const all = gaps(a, [b]);
  return all ? (sum(all.map(Math.abs)) + Math.abs(sum(all))) / 2 : Number.POSITIVE_INFINITY;
}

/** By their definitions, or because the patients show it, as with filters on two columns that mean the same. */
export function nests(outer: SentCell, inner: SentCell): boolean {
  // From its landmark on, a cell can hold a larger one.
  const isTooSmall = patientsIn(outer.spans) < patientsIn(inner.spans) && outer.landmarkDays <= inner.landmarkDays;
  if (outer === inner || isTooSmall || areDisjoint(outer.extent, inner.extent)) return false;
  return mayContain(outer.extent, inner.extent) || fitIn(outer, [inner]);
}

/** The patients who are seen to have left the one before the other's landmark. */
export function goneBefore({ spans }: SentCell, { landmarkDays }: SentCell): number {
  return countIn(EXITS.flatMap((column) => spans[column] ?? []).filter(({ to }) => to <= rounded(landmarkDays)));
}
