import type { Member, Piece } from '../../schemas/ledger.js';
import type { BlockColumn } from '../../schemas/share.js';
import { sum } from '../stats/numerics/vectors.js';
import { blockOf, personTimeIn } from './rounding.js';
import type { KnownCell } from './site-cell.js';
import { isWithin } from './site-cell.js';
import type { Round, Standing, StandingBlock } from './standing.js';
import { uncounted } from './standing.js';

// Events that were told late, moved or withdrawn after their block left. They wait until there are enough of them.

type Kind = Exclude<Piece['kind'], 'block'>;

/** Person-time is corrected without events only when it is worth this many thresholds of them, which chance never leaves under one. */
const TIME_ALONE = 3;

/** What has changed in one block. */
interface Change {
  cell: KnownCell;
  block: StandingBlock;
  members: Member[];
  personTime: number;
}

export function changesIn(cell: KnownCell, column: BlockColumn, kind: Kind, standing: Standing): Change[] {
  const blocks = standing.blocksOf(cell.key, column);
  if (kind === 'added') {
    const events = uncounted(cell, column, standing);
    return blocks.map((block) => ({
      cell,
      block,
      members: events.filter(([, time]) => isWithin(time, block.sent)),
      personTime: personTimeIn(cell.table, block.sent),
    }));
  }
  const times = new Map(
    cell.events.filter((event) => event.column === column).map(({ member }) => [member[0], member[1]]),
  );
  return blocks.map((block) => ({
    cell,
    block,
    members: [...block.members.values()].filter(([patient]) => !isWithin(times.get(patient) ?? Number.NaN, block.sent)),
    personTime: block.personTime,
  }));
}

/** One correction of some blocks, if enough events or enough person-time have changed in them. */
function correctionOf(changes: Change[], column: BlockColumn, kind: Kind, { terms, guard }: Round): Piece | null {
  const members = changes.flatMap((change) => change.members);
  const gained = sum(changes.map(({ block, personTime }) => personTime - block.personTime));
  const hazard =
    sum(changes.map(({ block }) => block.members.size)) / sum(changes.map(({ block }) => block.personTime));
  const hasEvents = guard.admits(members);
  if (!hasEvents && !(Math.abs(gained) * hazard >= TIME_ALONE * terms.threshold)) return null;
  const stretch = {
    from: Math.min(...changes.map(({ block }) => block.sent.from)),
    to: Math.max(...changes.map(({ block }) => block.sent.to)),
  };
  return {
    kind,
    column,
    sent: blockOf(stretch, hasEvents ? members : [], gained, terms.threshold),
    spans: changes.map(({ cell, block, personTime, members: own }) => ({
      cell: cell.key,
      from: block.sent.from,
      personTime,
      members: hasEvents ? own : [],
    })),
  };
}

/** Each cell's blocks are corrected in runs that are as short as they may be. What is left in all of the cells is then pooled. */
export function correct(cells: KnownCell[], column: BlockColumn, kind: Kind, round: Round): Piece[] {
  const pieces: Piece[] = [];
  const left: Change[] = [];
  for (const cell of cells) {
    let run: Change[] = [];
    for (const change of changesIn(cell, column, kind, round.standing)) {
      if (change.members.length === 0 && Math.abs(change.personTime - change.block.personTime) < 1e-6) continue;
      run.push(change);
      const piece = correctionOf(run, column, kind, round);
      if (!piece) continue;
      pieces.push(piece);
      run = [];
    }
    left.push(...run);
  }
  const pooled = left.length > 0 && correctionOf(left, column, kind, round);
  return pooled ? [...pieces, pooled] : pieces;
}
