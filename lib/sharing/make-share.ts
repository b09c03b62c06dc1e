import type { BlockEntry, LedgerEntry } from '../../schemas/ledger.js';
import { LEDGER_VERSION } from '../../schemas/ledger.js';
import type { BlockShare } from '../../schemas/share.js';
import { SHARE_FORMAT, SHARE_VERSION } from '../../schemas/share.js';
import { groupBy } from '../basics/groups.js';
import { unitKey } from '../basics/text.js';
import { patientCount } from '../stats/curves/life-table.js';
import { sum } from '../stats/numerics/vectors.js';
import { sha256Value } from '../store/hash.js';
import { digestOf, digestsIn } from './chain.js';
import { randomName } from './ledger.js';
import type { Decision } from './round.js';
import { release } from './round.js';
import type { SiteCell, Terms } from './site-cell.js';

/** What a share says of its study and its site, beside the counts. */
export type Heading = Pick<BlockShare, 'definitions' | 'calendar' | 'timeUnit' | 'reach'> & { study: string };

/** A rare unit's name may be an identifier from a shifted row, so a unit is named only if it is not small. */
function namedUnits(decisions: Decision[], threshold: number): Set<string> {
  const units = [...groupBy(decisions, ({ unit }) => unit)];
  const isNamed = (own: Decision[]) =>
    own.some(({ cell }) => cell) || sum(own.map(({ table }) => patientCount(table))) >= threshold;
  return new Set(units.filter(([, own]) => isNamed(own)).map(([unit]) => unit));
}

/** Today's share, and the ledger's entry for it. The same data give the same share again, and no entry. */
export function makeShare(
  cells: SiteCell[],
  ledger: LedgerEntry[],
  terms: Terms,
  { study, reach, ...heading }: Heading,
) {
  const { protocol, threshold, horizon, followedTo } = terms;
  const { decisions, corrections, people, pieces } = release(cells, ledger, terms);
  const named = namedUnits(decisions, threshold);
  const names = (holds: (decision: Decision) => boolean) =>
    decisions
      .filter((each) => named.has(each.unit) && holds(each))
      .map(({ unit, period, arm }) => ({ unit, period, arm }));
  const behind = new Set(decisions.filter(({ obstacle }) => obstacle === 'corrections').map(({ side }) => side));
  const body = {
    protocol,
    ...heading,
    horizon,
    minCellCount: threshold,
    reach: reach.filter(({ unit }) => named.has(unit)),
    cells: decisions.flatMap(({ cell }) => cell ?? []),
    corrections,
    // Naming only the cells that changed would say where the few events are.
    asLastSent: names(({ cell, side }) => cell !== undefined && behind.has(side)),
    waiting: names(({ obstacle }) => obstacle === 'follow-up'),
    withheld: names(({ cell, obstacle }) => !cell && obstacle !== 'follow-up'),
  };

  const content = sha256Value(body);
  const units = [...new Set(cells.map(({ unit }) => unitKey(unit)))];
  const last = ledger.findLast(
    (entry): entry is BlockEntry =>
      entry.formatVersion !== 1 && entry.protocol === protocol && entry.units.some((unit) => units.includes(unit)),
  );
  const isRepeat = last?.content === content && pieces.length === 0 && last.ledger === ledger.at(-1)?.ledger;
  const before = isRepeat ? ledger.slice(0, ledger.indexOf(last)) : ledger;
  const history = digestsIn(before);
  const link = {
    ledger: ledger.at(-1)?.ledger ?? randomName(),
    sequence: (before.at(-1)?.sequence ?? 0) + 1,
    round: (last?.round ?? ledger.filter((entry) => entry.study === study).length) + Number(!isRepeat),
  };
  const share: BlockShare = {
    format: SHARE_FORMAT,
    formatVersion: SHARE_VERSION,
    ...link,
    previous: history.at(-1) ?? null,
    ...body,
    history,
  };
  const entry: BlockEntry = {
    formatVersion: LEDGER_VERSION,
    place: ledger.length + 1,
    ...link,
    digest: digestOf(share),
    madeAt: new Date().toISOString(),
    study,
    protocol,
    content,
    units,
    threshold,
    followedTo,
    people,
    pieces,
    counted: [],
  };
  return { share, decisions, entry: isRepeat ? null : entry };
}
