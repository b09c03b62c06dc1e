import { countIn } from '../../schemas/intervals.js';
import type { CountedCell, Extent, LedgerEntry } from '../../schemas/ledger.js';
import type { BlockColumn } from '../../schemas/share.js';
import { BLOCK_COLUMNS } from '../../schemas/share.js';
import { groupBy } from '../basics/groups.js';
import { areDisjoint, contains } from './extent.js';
import { isWithin } from './site-cell.js';

// Of some releases only the counts are known: those of version 0.2, and those that a lost ledger held. Their groups
// are filled with patients whose cells and times fit, so that the one rule guards them too.

/** Anyone who could have been in such a group. */
export interface Candidate {
  number: number;
  extent: Extent;
  column?: BlockColumn;
  days: number;
  /** When the event happened. Earlier ones were more likely known at the time. */
  date: number;
}

export function countedCellsIn(entry: LedgerEntry): CountedCell[] {
  if (entry.formatVersion !== 1) return entry.counted;
  return entry.sent.map(({ extent, protocol, stepDays, landmarkDays, bins, spans }) => {
    const groups = BLOCK_COLUMNS.flatMap((column) => {
      const steps = (bins[column] ?? []).map((count, step) => ({
        from: landmarkDays + step * stepDays,
        to: landmarkDays + (step + 1) * stepDays,
        count,
      }));
      return (spans[column] ?? []).map((span) => ({
        column,
        parts: steps.filter(({ from, to }) => isWithin((from + to) / 2, span)),
      }));
    });
    return { extent, protocol, groups, others: countIn(spans.censored) };
  });
}

/**
 * Groups that could overlap are taken to overlap as much as they can, or with `areApart` as little. Whoever no
 * candidate fits is made up, with a negative number.
 */
export function groupsBehind(
  cells: CountedCell[],
  given: Candidate[],
  threshold: number,
  areApart: boolean,
): number[][] {
  const byExtent = groupBy(given, ({ extent }) => extent);
  const protocolsOf = new Map<number, Set<string>>();
  let madeUp = 0;
  return cells.flatMap(({ extent, protocol, groups, others = 0 }) => {
    const elsewhere = (number: number) =>
      [...(protocolsOf.get(number) ?? [])].filter((each) => each !== protocol).length;
    const ranked = [...byExtent]
      .filter(([own]) => !areDisjoint(own, extent))
      .flatMap(([own, candidates]) => {
        const outside = Number(!contains(extent, own));
        return candidates.map((each) => ({ ...each, rank: outside + (areApart ? 2 * elsewhere(each.number) : 0) }));
      })
      .sort((a, b) => a.rank - b.rank || a.date - b.date || a.number - b.number);
    const free = new Set(ranked);
    const strangers: Candidate[] = [];
    const membersOf = (column: BlockColumn, part: CountedCell['groups'][number]['parts'][number]) => {
      const chosen = ranked
        .filter((each) => free.has(each) && each.column === column && isWithin(each.days, part))
        .slice(0, part.count);
      for (const each of chosen) free.delete(each);
      const days = (part.from + part.to) / 2;
      const missing = Array.from({ length: part.count - chosen.length }, () => ({
        number: --madeUp,
        extent,
        column,
        days,
        date: Number.MAX_VALUE,
      }));
      strangers.push(...missing);
      return [...chosen, ...missing].map(({ number }) => number);
    };
    const members = groups.map(({ column, parts }) => parts.flatMap((part) => membersOf(column, part)));
    byExtent.set({ ...extent }, strangers);
    for (const number of members.flat())
      protocolsOf.set(number, (protocolsOf.get(number) ?? new Set<string>()).add(protocol));
    // Those who had no event then are a small number too, once nearly all of them have had one.
    const later = [...free].slice(0, others).map(({ number }) => number);
    const left = others - later.length;
    return left < threshold ? [...members, [...later, ...Array.from({ length: left }, () => --madeUp)]] : members;
  });
}
