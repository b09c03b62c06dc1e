import type { LedgerEntry, Member, Piece } from '../../schemas/ledger.js';
import type { Block, BlockColumn } from '../../schemas/share.js';
import type { Guard } from './guard.js';
import type { KnownCell, Terms } from './site-cell.js';

/** A block that has left, with whom the hub now counts in it, and for how much person-time. */
export interface StandingBlock {
  sent: Block;
  members: Map<number, Member>;
  personTime: number;
}

const keyOf = (cell: string, column: BlockColumn) => `${column} ${cell}`;

/** All that one study has sent so far, and so what its hub has. */
export class Standing {
  private readonly blocks = new Map<string, StandingBlock[]>();
  private readonly cellOf = new Map<number, string>();
  /** The cell in which each patient is counted, or last was. */
  readonly lastCells = new Map<number, string>();
  readonly patients = new Map<string, number>();
  readonly corrections: Piece[] = [];

  /** A cell starts afresh if its blocks were for a lower threshold, or followed patients past today's `followedTo`. */
  constructor(ledger: LedgerEntry[], { protocol, threshold, followedTo = Number.POSITIVE_INFINITY }: Terms) {
    const pieces = ledger.flatMap((entry) =>
      entry.formatVersion !== 1 && entry.protocol === protocol ? entry.pieces.map((piece) => ({ piece, entry })) : [],
    );
    const keysOf = ({ spans, column }: Piece) => spans.map(({ cell }) => keyOf(cell, column));
    const firstPlaces = new Map<string, number>();
    pieces.forEach(({ piece, entry }, place) => {
      const stillHolds = entry.threshold >= threshold && (entry.followedTo ?? Number.POSITIVE_INFINITY) <= followedTo;
      for (const key of keysOf(piece)) {
        if (!stillHolds) firstPlaces.delete(key);
        else if (piece.kind === 'block' && piece.sent.from === 0) firstPlaces.set(key, place);
      }
    });
    pieces.forEach(({ piece }, place) => {
      if (keysOf(piece).every((key) => place >= (firstPlaces.get(key) ?? pieces.length))) this.take(piece);
    });
  }

  blocksOf(cell: string, column: BlockColumn): StandingBlock[] {
    return this.blocks.get(keyOf(cell, column)) ?? [];
  }

  /** The cell in which someone is counted. Nobody is counted twice. */
  countedIn(patient: number): string | undefined {
    return this.cellOf.get(patient);
  }

  take(piece: Piece): void {
    const { kind, column, sent } = piece;
    if (kind !== 'block') this.corrections.push(piece);
    for (const { cell, from, personTime, members } of piece.spans) {
      if (kind === 'block') {
        this.blocks.set(keyOf(cell, column), [
          ...this.blocksOf(cell, column),
          { sent, members: new Map(), personTime },
        ]);
        this.patients.set(cell, Number(piece.patients));
      }
      for (const block of this.blocksOf(cell, column).filter((each) => each.sent.from === from)) {
        block.personTime = personTime;
        for (const member of members) this.count(block, member, kind === 'removed' ? undefined : cell);
      }
    }
  }

  private count(block: StandingBlock, member: Member, cell: string | undefined): void {
    const [patient] = member;
    if (cell === undefined) {
      block.members.delete(patient);
      this.cellOf.delete(patient);
    } else {
      block.members.set(patient, member);
      this.cellOf.set(patient, cell);
      this.lastCells.set(patient, cell);
    }
  }
}

/** What the rules of one round work with. */
export interface Round {
  terms: Terms;
  standing: Standing;
  guard: Guard;
}

/** Today's events of one cause that no block or correction counts yet, in order of time. */
export function uncounted({ events }: KnownCell, column: BlockColumn, standing: Standing): Member[] {
  return events.flatMap((event) =>
    event.column === column && !standing.countedIn(event.member[0]) ? [event.member] : [],
  );
}
