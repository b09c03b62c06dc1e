import type { Member, Piece } from '../../schemas/ledger.js';
import type { BlockColumn } from '../../schemas/share.js';
import { atRiskAt, knownUntil, withoutWeights } from '../stats/curves/kaplan-meier.js';
import { rowsUpTo, TIE_TOLERANCE } from '../stats/curves/life-table.js';
import { sum } from '../stats/numerics/vectors.js';
import { netOf } from './net-blocks.js';
import { blockOf, massOf, personTimeIn, roundedPatients, tidyTime } from './rounding.js';
import type { KnownCell, Terms } from './site-cell.js';
import type { Round } from './standing.js';
import { uncounted } from './standing.js';

// Cuts a cell's follow-up into blocks. A block that has left is never revised, and the next starts where it ended.

/** Blocks end on multiples of this part of the horizon. */
export const STEPS_TO_HORIZON = 48;
/** A last block may run on to this many horizons, to gather enough events. */
const FURTHEST = 2;
/** Follow-up that some patients have not reached yet needs this many thresholds of events, as it must be corrected later. */
const OPEN_THRESHOLDS = 3;
/** A block may leave this part of its events for a correction, if they alone stand in its way. */
const MOST_PUT_OFF = 0.25;

/** How far a cell's blocks can go today. */
function endsOf({ curve, closedTo }: KnownCell, { horizon, threshold }: Terms, cuts: number[], isFirst: boolean) {
  const patients = withoutWeights(curve);
  const followed = cuts.findLast((cut) => atRiskAt(patients, cut) >= threshold) ?? 0;
  const isWhole = closedTo >= horizon && knownUntil(curve) * (1 + TIE_TOLERANCE) >= horizon;
  const end = isWhole ? tidyTime(horizon) : Math.min(followed, tidyTime(horizon));
  // A first share may be the only one, so it waits for nothing.
  const closed = isFirst ? Number.POSITIVE_INFINITY : closedTo;
  return { followed, closed, last: end <= closed ? end : undefined };
}

/** The new blocks of one cause in one cell. Each is as short as it may be. `isFirst` is set if the unit has sent nothing. */
export function cutBlocks(
  cell: KnownCell,
  column: BlockColumn,
  { terms, standing, guard }: Round,
  isFirst: boolean,
): Piece[] {
  const { horizon, threshold } = terms;
  const step = horizon / STEPS_TO_HORIZON;
  const cuts = Array.from({ length: FURTHEST * STEPS_TO_HORIZON }, (_, i) => tidyTime((i + 1) * step));
  const { followed, closed, last } = endsOf(cell, terms, cuts, isFirst);
  const events = uncounted(cell, column, standing);
  const times = Float64Array.from(events, ([, time]) => time);
  const between = (from: number, to: number) => events.slice(from > 0 ? rowsUpTo(times, from) : 0, rowsUpTo(times, to));

  const mayEndAt = (from: number, cut: number) => {
    if (cut > tidyTime(horizon) && guard.isEnough(between(from, horizon))) return false;
    if (cut === last || (cut > horizon && cut === followed && cut <= closed)) return true;
    // What is left up to the end joins the last block, unless it is enough for one of its own.
    if (last !== undefined && cut < last && !guard.isEnough(between(cut, last))) return false;
    // To end just after an event would leave out the quiet time that follows it, and so overstate every hazard.
    // After a heap of them, as with times in whole months, it does not.
    return between(cut, cut + step).length > 0 || between(cut - step, cut).length >= threshold / 2;
  };
  const admitted = (members: Member[], cut: number) => {
    if (members.length === 0) return cut === last && followed > 0 ? members : null;
    if (!guard.isEnough(members, cut <= closed ? threshold : OPEN_THRESHOLDS * threshold)) return null;
    if (guard.admits(members)) return members;
    const seen = members.filter((member) => !guard.isNew(member));
    return seen.length < members.length && seen.length >= (1 - MOST_PUT_OFF) * members.length && guard.admits(seen)
      ? seen
      : null;
  };

  const pieces: Piece[] = [];
  let from = standing.blocksOf(cell.key, column).at(-1)?.sent.to ?? 0;
  let before = sum(standing.blocksOf(cell.key, column).map(({ members }) => massOf([...members.values()])));
  for (const to of cuts) {
    const members =
      from < tidyTime(horizon) && to > from + step / 100 && mayEndAt(from, to) && admitted(between(from, to), to);
    if (!members) continue;
    const personTime = personTimeIn(cell.table, { from, to });
    const net = netOf(cell.curve, { from, to });
    // With weights it is the running total that is rounded, so that errors do not add up.
    const count = Math.round(before + massOf(members)) - Math.round(before);
    before += massOf(members);
    pieces.push({
      kind: 'block',
      column,
      sent: { ...blockOf({ from, to }, members, personTime, threshold), count, ...(net && { net }) },
      patients: roundedPatients(cell.table, threshold),
      spans: [{ cell: cell.key, from, personTime, members }],
    });
    from = to;
  }
  return pieces;
}
