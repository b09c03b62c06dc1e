import { adjustedNames, statedFor } from '../../schemas/adjust.js';
import { edgesOf, lastDay } from '../../schemas/calendar.js';
import type { BlockShare, Share } from '../../schemas/share.js';
import { thresholdOf } from '../../schemas/share.js';
import type { Source, Study } from '../../schemas/study.js';
import { readsRows } from '../../schemas/study.js';
import type { Problem } from '../basics/errors.js';
import { abridge, unitKey } from '../basics/text.js';
import { definitionsOf, intervalDefinitionsOf } from './definitions.js';

// The hub's rules: whether a site's share fits the study, and the other shares.

export type Fault = Omit<Problem, 'where'>;

export function* misfits(study: Study, source: Source, share: Share): Generator<Fault> {
  const again = "Ask the site to share again, with the hub's study file.";
  if (source.publicKey && share.signature?.publicKey !== source.publicKey) {
    const cause = share.signature
      ? 'it is signed with another key than this source\'s "publicKey".'
      : 'it is not signed, and this source has a "publicKey".';
    yield {
      kind: 'not signed by the site',
      cause,
      remedy: 'Check where the file came from. The site signs with:  ssc share --key',
    };
  }
  const own = share.formatVersion === 1 ? intervalDefinitionsOf(study, share.horizon) : definitionsOf(study);
  const differing = Object.keys({ ...own, ...share.definitions }).flatMap((key) =>
    share.definitions[key] === own[key] ? [] : `"${key}"`,
  );
  if (differing.length > 0)
    yield {
      kind: 'other definitions',
      cause: `the share was made with another ${abridge(differing)} than this study's.`,
      remedy: again,
    };
  else if (share.timeUnit !== study.timeUnit || share.cells.some(({ period }) => period >= periodsIn(study, share)))
    yield { kind: 'damaged share', cause: 'its time unit or periods are not those of its definitions.', remedy: again };
  if (!(Number(study.grid.horizon) <= share.horizon))
    yield {
      kind: 'other definitions',
      cause: `the share was made with another "grid.horizon", ${share.horizon}, and the hub can only shorten that.`,
      remedy: `Set grid.horizon to ${share.horizon} or less. Or: ${again}`,
    };
  if (share.formatVersion !== 1 && !fitsCalendar(share, study.calendar))
    yield {
      kind: 'other definitions',
      cause: 'the share was made with another "calendar". The hub can only join or leave out its periods.',
      remedy: again,
    };
  if (share.minCellCount < thresholdOf(study)) {
    const cause = `its "minCellCount" is ${share.minCellCount}, and the study's is ${thresholdOf(study)}. A site may only raise it.`;
    yield { kind: 'other definitions', cause, remedy: again };
  }
  if (readsRows(source))
    yield {
      kind: 'keys for rows',
      cause: 'it is a share, and its source has keys that only apply to rows.',
      remedy: 'Give it a source of its own, with "path" and at most "publicKey" and "unit".',
    };
  const { unit } = source;
  if (unit !== undefined && share.cells.some((cell) => unitKey(cell.unit) !== unitKey(unit)))
    yield {
      kind: 'another unit',
      cause: `it has cells of another unit than "${unit}".`,
      remedy: 'Check where the file came from.',
    };
}

/** The edges of a share's periods. Those of format 1 are the study's. */
export function edgesOfShare(study: Pick<Study, 'calendar'>, share: Share): number[] | undefined {
  const calendar = share.formatVersion === 1 ? study.calendar : share.calendar;
  return calendar && edgesOf({ ...calendar, washout: 0 });
}

const periodsIn = (study: Study, share: Share) => (edgesOfShare(study, share)?.length ?? 3) - 1;

/** Whether each of the hub's periods is made of whole periods of the share. */
function fitsCalendar(share: BlockShare, calendar: Study['calendar']): boolean {
  const theirs = edgesOfShare({}, share);
  if (!theirs || !calendar) return !theirs && !calendar;
  const [ownEnd, theirEnd] = [calendar, share.calendar].map((each) => each?.followedTo && lastDay(each.followedTo));
  const isOpen = share.calendar?.to === undefined && share.calendar?.edges === undefined;
  const last = theirs[theirs.length - 1];
  return ownEnd === theirEnd && edgesOf(calendar).every((edge) => theirs.includes(edge) || (isOpen && edge > last));
}

/** Shares cannot be reweighted afterwards, so the standard population must be known beforehand. */
export function* unstatedStandard({ adjust }: Study): Generator<Problem> {
  const unstated = adjustedNames(adjust).filter((name) => statedFor(adjust, name) === undefined);
  if (unstated.length === 0) return;
  yield {
    where: 'adjust',
    kind: 'no standard population',
    cause: `each site weights its own patients, and none can see the treated patients' mix of: ${abridge(unstated)}.`,
    remedy: 'State the standard population in the study file, under "adjust.to".',
  };
}

/** A site's old share beside its new one would count its patients twice. */
export function* repeatedShares(extracts: { file: string; share?: Share }[]): Generator<Problem> {
  const readers = new Map<string, string>();
  for (const { file, share } of extracts) {
    const marks =
      share?.cells.flatMap((cell) => [
        `${share.ledger} ${cell.period} ${cell.arm} ${unitKey(cell.unit)}`,
        JSON.stringify(cell),
      ]) ?? [];
    const other = marks.map((mark) => readers.get(mark)).find(Boolean);
    for (const mark of marks) readers.set(mark, file);
    if (other)
      yield {
        where: file,
        kind: 'duplicate file',
        cause: `it has cells from the same site as ${other}, so patients would count twice.`,
        remedy: "Keep only each site's latest share.",
      };
  }
}
