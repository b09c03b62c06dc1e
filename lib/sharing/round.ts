import type { BlockEntry, LedgerEntry, Member, Piece } from '../../schemas/ledger.js';
import type { LifeTable } from '../../schemas/life-table.js';
import type { BlockCell, BlockColumn, CellName, Correction } from '../../schemas/share.js';
import { groupBy } from '../basics/groups.js';
import { cutBlocks } from './blocks.js';
import { changesIn, correct } from './corrections.js';
import { countedCellsIn } from './counted-groups.js';
import { Guard } from './guard.js';
import type { LedgerPerson } from './identify.js';
import { identify, peopleIn } from './identify.js';
import { tidyTime } from './rounding.js';
import type { KnownCell, SiteCell, Terms } from './site-cell.js';
import { columnsIn, knownCell } from './site-cell.js';
import type { Round } from './standing.js';
import { Standing, uncounted } from './standing.js';

// One round at a site: which blocks and corrections leave, and what the ledger must remember of them.

export interface Decision extends CellName, Pick<SiteCell, 'side'> {
  outcome: 'sent' | 'unchanged' | 'as last sent' | 'withheld';
  /** What keeps some of today's counts back. */
  obstacle?: BlockColumn | 'follow-up' | 'ledger' | 'corrections';
  table: LifeTable;
  cell?: BlockCell;
}

export interface Release extends Pick<BlockEntry, 'people' | 'pieces'> {
  decisions: Decision[];
  corrections: Correction[];
}

/** Today's cells with their patients numbered. Whoever the ledger does not know gets a number past its own. */
export function meet(given: SiteCell[], ledger: LedgerEntry[], standing: Standing) {
  const known = peopleIn(ledger);
  const everyone: Omit<LedgerPerson, 'entry'>[] = [...known];
  const cells = identify(given, known, (place) => standing.lastCells.get(place)).map((places, c) => {
    const { events, extent } = given[c];
    return knownCell(
      given[c],
      places.map((place, e) => (place >= 0 ? place : everyone.push({ person: events[e].person, extent }) - 1)),
    );
  });
  /** Only those who are in a piece are written to the ledger, and so they are numbered again. */
  const forLedger = (pieces: Piece[]): Pick<BlockEntry, 'people' | 'pieces'> => {
    const members = pieces.flatMap(({ spans }) => spans.flatMap((span) => span.members));
    const met = [...new Set(members.map(([number]) => number))]
      .filter((number) => number >= known.length)
      .sort((a, b) => a - b);
    const places = new Map(met.map((number, i) => [number, known.length + i]));
    const renumbered = ([number, ...rest]: Member): Member => [places.get(number) ?? number, ...rest];
    return {
      people: [...groupBy(met, (number) => everyone[number].extent)].map(([extent, numbers]) => ({
        extent,
        list: numbers.map((number) => everyone[number].person),
      })),
      pieces: pieces.map((piece) => ({
        ...piece,
        spans: piece.spans.map((span) => ({ ...span, members: span.members.map(renumbered) })),
      })),
    };
  };
  return { cells, everyone, forLedger };
}

function guardOf(ledger: LedgerEntry[], { cells, everyone }: ReturnType<typeof meet>, threshold: number): Guard {
  const pieces = ledger.flatMap((entry) => (entry.formatVersion === 1 ? [] : entry.pieces));
  const released = pieces.map(({ spans }) => spans.flatMap(({ members }) => members.map(([number]) => number)));
  const candidates = () => {
    const columns = new Map([
      ...pieces.flatMap(({ column }, p) => released[p].map((number) => [number, column] as const)),
      ...cells.flatMap(({ events }) => events.map(({ member, column }) => [member[0], column] as const)),
    ]);
    return everyone.map(({ person: [, , , start, days], extent }, number) => ({
      number,
      extent,
      column: columns.get(number),
      days,
      date: (Number(start) || 0) + days,
    }));
  };
  return new Guard(released, ledger.flatMap(countedCellsIn), candidates, threshold);
}

/** A cell leaves only with blocks of every cause. */
function newBlocks(cell: KnownCell, round: Round, isFirst: boolean): Piece[] {
  const pieces: Piece[] = [];
  for (const column of columnsIn(cell).toReversed()) {
    const own = cutBlocks(cell, column, round, isFirst);
    if (own.length + round.standing.blocksOf(cell.key, column).length === 0) return [];
    pieces.push(...own);
  }
  return pieces;
}

function decisionOn(cell: KnownCell, { terms, standing, guard }: Round, hasNews: boolean): Decision {
  const { unit, period, arm, table, key, side } = cell;
  const columns = columnsIn(cell);
  const [events, competing] = columns.map((column) =>
    standing.blocksOf(key, column).flatMap(({ sent }) => (sent.from < tidyTime(terms.horizon) ? sent : [])),
  );
  if (events.length === 0 || competing?.length === 0) {
    const isSmall = (column: BlockColumn) =>
      !guard.isEnough(uncounted(cell, column, standing).filter(([, time]) => time <= terms.horizon));
    const obstacle = cell.closedTo < terms.horizon ? 'follow-up' : (columns.find(isSmall) ?? 'ledger');
    return { unit, period, arm, table, side, outcome: 'withheld', obstacle };
  }
  const isBehind = columns.some((column) =>
    (['added', 'removed'] as const).some((kind) =>
      changesIn(cell, column, kind, standing).some(({ members }) => members.length > 0),
    ),
  );
  const patients = { count: Number(standing.patients.get(key)) };
  return {
    unit,
    period,
    arm,
    table,
    side,
    outcome: hasNews ? 'sent' : isBehind ? 'as last sent' : 'unchanged',
    obstacle: isBehind ? 'corrections' : undefined,
    cell: {
      unit,
      period,
      arm,
      patients,
      ...(table.entered && { hasEntry: true }),
      events,
      ...(competing && { competing }),
    },
  };
}

/** The corrections of the cells that are in the share. */
function correctionsOf(cells: KnownCell[], decisions: Decision[], { standing, terms }: Round): Correction[] {
  const shown = new Map(cells.filter((_, c) => decisions[c].cell).map((cell) => [cell.key, cell]));
  return standing.corrections.flatMap(({ kind, column, sent, spans }) => {
    const own = [...new Set(spans.flatMap(({ cell }) => shown.get(cell) ?? []))];
    if (kind === 'block' || own.length === 0 || sent.from >= tidyTime(terms.horizon)) return [];
    return { unit: own[0].unit, arm: own[0].arm, periods: own.map(({ period }) => period), column, kind, ...sent };
  });
}

/** Sets today's cells against all that has left before, from any study. */
export function release(given: SiteCell[], ledger: LedgerEntry[], terms: Terms): Release {
  const standing = new Standing(ledger, terms);
  const met = meet(given, ledger, standing);
  const { cells, forLedger } = met;
  const round = { terms, standing, guard: guardOf(ledger, met, terms.threshold) };
  const pieces: Piece[] = [];
  const send = (some: Piece[]) => {
    for (const piece of some) standing.take(piece);
    pieces.push(...some);
  };
  const correctAll = (kind: 'added' | 'removed') => {
    for (const alike of groupBy(cells, ({ side }) => side).values())
      for (const column of columnsIn(alike[0])) send(correct(alike, column, kind, round));
  };

  const haveSent = new Set(cells.filter(({ key }) => standing.patients.has(key)).map(({ unit }) => unit));
  correctAll('removed');
  for (const cell of cells) send(newBlocks(cell, round, !haveSent.has(cell.unit)));
  correctAll('added');

  const withNews = new Set(pieces.flatMap(({ spans }) => spans.map(({ cell }) => cell)));
  const decisions = cells.map((cell) => decisionOn(cell, round, withNews.has(cell.key)));
  return { decisions, corrections: correctionsOf(cells, decisions, round), ...forLedger(pieces) };
}
