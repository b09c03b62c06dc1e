import { lastDay } from '../../schemas/calendar.js';
import { countIn } from '../../schemas/intervals.js';
import type { BlockEntry, CountedCell, LedgerEntry, Member, Piece } from '../../schemas/ledger.js';
import { LEDGER_VERSION } from '../../schemas/ledger.js';
import type { Block, BlockColumn, BlockShare, CellName, Share } from '../../schemas/share.js';
import { BLOCK_COLUMNS } from '../../schemas/share.js';
import { timeUnitSchema } from '../../schemas/study.js';
import { DAYS_IN, dayNumber } from '../basics/days.js';
import { unitKey } from '../basics/text.js';
import { sha256Value } from '../store/hash.js';
import { edgesOfShare } from './admission.js';
import { digestOf, digestsIn } from './chain.js';
import { meet } from './round.js';
import { personTimeIn } from './rounding.js';
import type { KnownCell, SiteCell, Terms } from './site-cell.js';
import { isWithin } from './site-cell.js';
import { Standing } from './standing.js';

// A site that lost its ledger rebuilds it from the shares that it sent, and from today's rows.

/** What the site's study says of today's cells. */
export interface Resumption {
  study: string;
  cells: SiteCell[];
  terms: Terms;
  /** The days on a share's clock before its time 0. */
  landmarkDays: number;
  /** Of a share of format 1 that this study made. */
  intervalDefinitions(horizon: number): Record<string, string>;
}

/** Today's cell that a share's cell was, if the share is of this study. */
function ownCell(
  share: Share,
  { unit, period, arm }: CellName,
  { cells, terms, intervalDefinitions }: Resumption,
): SiteCell | undefined {
  const isOwn =
    share.formatVersion === 1
      ? sha256Value(share.definitions) === sha256Value(intervalDefinitions(share.horizon))
      : share.protocol === terms.protocol;
  const edges = edgesOfShare({}, share);
  const isThen = (cell: SiteCell) =>
    edges ? cell.extent.from === edges[period] && cell.extent.to === edges[period + 1] : cell.period === period;
  return isOwn
    ? cells.find((cell) => unitKey(cell.unit) === unitKey(unit) && cell.arm === arm && isThen(cell))
    : undefined;
}

/** Of another study's cell, only the unit and the period are known, and its clock is taken to start at 0. */
function countedCell(
  share: Share,
  cell: Share['cells'][number],
  own: SiteCell | undefined,
  landmarkDays: number,
): CountedCell {
  const edges = edgesOfShare({}, share);
  const unitDays = DAYS_IN[timeUnitSchema.catch('days').parse(share.timeUnit)];
  const day = (time: number) => (own ? landmarkDays : 0) + time * unitDays;
  const anyTime = { from: edges?.[cell.period] ?? dayNumber(1000), to: edges?.[cell.period + 1] ?? dayNumber(3000) };
  return {
    extent: own?.extent ?? { filter: { unit: [unitKey(cell.unit)] }, ...anyTime },
    protocol: sha256Value(share.definitions),
    groups: BLOCK_COLUMNS.flatMap((column) =>
      (cell[column] ?? []).map(({ from, to, count }) => ({ column, parts: [{ from: day(from), to: day(to), count }] })),
    ),
    others: 'censored' in cell ? countIn(cell.censored) : undefined,
  };
}

/** A share's blocks and corrections, each with those of today's patients that it most likely counted. */
function piecesOf(share: BlockShare, cellOf: (name: CellName) => KnownCell | undefined): Piece[] {
  const taken = new Set<number>();
  const take = (cell: KnownCell, column: BlockColumn, stretch: Block, wanted: { count: number }) => {
    const members: Member[] = [];
    for (const { member, column: own } of cell.events) {
      if (own !== column || wanted.count < member[2] / 2 || taken.has(member[0]) || !isWithin(member[1], stretch))
        continue;
      wanted.count -= member[2];
      taken.add(member[0]);
      members.push(member);
    }
    return members;
  };
  const blocks = share.cells.flatMap((shared) =>
    BLOCK_COLUMNS.flatMap((column) =>
      (shared[column] ?? []).flatMap((sent): Piece[] => {
        const cell = cellOf(shared);
        if (!cell) return [];
        const span = {
          cell: cell.key,
          from: sent.from,
          personTime: sent.personTime,
          members: take(cell, column, sent, { ...sent }),
        };
        return [{ kind: 'block', column, sent, patients: shared.patients.count, spans: [span] }];
      }),
    ),
  );
  const corrections = share.corrections.map(({ unit, arm, periods, column, kind, ...sent }): Piece => {
    const wanted = { count: kind === 'added' ? sent.count : 0 };
    const corrected = periods
      .flatMap((period) => cellOf({ unit, arm, period }) ?? [])
      .flatMap((cell) =>
        blocks
          .filter(
            (block) => block.column === column && block.spans[0].cell === cell.key && isWithin(block.sent.to, sent),
          )
          .map((block) => ({ cell, block })),
      );
    const spans = corrected.map(({ cell, block }) => ({
      cell: cell.key,
      from: block.sent.from,
      personTime: personTimeIn(cell.table, block.sent),
      members: take(cell, column, block.sent, wanted),
    }));
    return { kind, column, sent, spans };
  });
  return [...blocks, ...corrections.filter(({ spans }) => spans.length > 0)];
}

/** The entry after which a ledger knows some past shares. This study's newest goes on, and all others are guarded. */
export function resumedEntry(given: Share[], ledger: LedgerEntry[], resumption: Resumption): BlockEntry {
  const { terms, study, landmarkDays } = resumption;
  const shares = given.toSorted((a, b) => a.sequence - b.sequence);
  const newest = shares[shares.length - 1];
  const own = shares.findLast(
    (share): share is BlockShare => share.formatVersion !== 1 && share.protocol === terms.protocol,
  );
  const { cells, forLedger } = meet(resumption.cells, ledger, new Standing(ledger, terms));
  const pieces = own
    ? piecesOf(own, (name) => cells.find(({ key }) => key === ownCell(own, name, resumption)?.key))
    : [];
  const counted = shares.flatMap((share) =>
    share.cells.flatMap((cell) => {
      const today = ownCell(share, cell, resumption);
      return today && share.formatVersion !== 1 ? [] : countedCell(share, cell, today, landmarkDays);
    }),
  );
  const last = ledger.at(-1);
  // A ledger that was resumed for one study already may be further on than another study's shares.
  const isAhead =
    last?.ledger === newest.ledger && last.sequence > newest.sequence && ledger.some((entry) => 'history' in entry);
  const chain = isAhead ? digestsIn(ledger) : [...(newest.formatVersion === 1 ? [] : newest.history), digestOf(newest)];
  return {
    formatVersion: LEDGER_VERSION,
    place: ledger.length + 1,
    ledger: newest.ledger,
    sequence: isAhead ? last.sequence : newest.sequence,
    digest: chain[chain.length - 1],
    history: chain.slice(0, -1),
    madeAt: new Date().toISOString(),
    study,
    protocol: terms.protocol,
    content: '',
    round: own?.round ?? 0,
    units: [...new Set(cells.map(({ unit }) => unitKey(unit)))],
    threshold: own?.minCellCount ?? terms.threshold,
    followedTo: own?.calendar?.followedTo === undefined ? undefined : lastDay(own.calendar.followedTo),
    ...forLedger(pieces),
    counted,
  };
}
