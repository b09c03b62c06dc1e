import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { LIMITS } from '../../schemas/limits.js';
import type { Interval, Share, SharedCell } from '../../schemas/share.js';
import { countIn, patientsIn, SHARE_FORMAT, SHARE_VERSION, shareSchema } from '../../schemas/share.js';
import { pathText } from '../../schemas/validate.js';
import { InputError } from '../basics/errors.js';
import { unitKey } from '../basics/text.js';
import { columnsOf, edgeAmong, STEPS } from './intervals/coarsen.js';
import { isAsSigned } from './signature.js';

const HEAD_BYTES = 256;

function refuse(kind: string, cause: string, remedy = 'Ask the site to send the file that "ssc share" wrote.'): never {
  throw new InputError({ where: '', kind, cause, remedy });
}

/** Readable JSON, with an interval to a line. */
export function shareText(share: Share): string {
  const onOneLine = (interval: string) => interval.replace(/\s+/g, ' ');
  return `${JSON.stringify(share, null, 2).replace(/\{\n\s+"from"[^}]*\}/g, onOneLine)}\n`;
}

/** What no cell that `ssc share` wrote could be. */
function faultIn(cell: SharedCell, { horizon, minCellCount }: Share): string | undefined {
  const stepAt = (time: number) => (time / horizon) * STEPS;
  const isOnStep = (time: number) => Math.abs(stepAt(time) - Math.round(stepAt(time))) < 1e-6;
  if (!isOnStep(cell.followedTo) || Math.round(stepAt(cell.followedTo)) > STEPS || stepAt(cell.followedTo) < 0.5)
    return 'its follow-up does not end on a step within the horizon';
  for (const [column, intervals] of columnsOf<Interval[]>(cell)) {
    const edge = edgeAmong(column, intervals.length);
    const isInPlace = ({ from, to, mostlyFrom, atEdge }: Interval, i: number) =>
      from === (intervals[i - 1]?.to ?? 0) &&
      isOnStep(to) &&
      (mostlyFrom === undefined || (isOnStep(mostlyFrom) && mostlyFrom >= from && stepAt(to - mostlyFrom) > 0.5)) &&
      (stepAt(to - from) > 0.5 || to === from) &&
      (i === edge || (to > from && atEdge === undefined));
    if (!intervals.every(isInPlace) || intervals.at(-1)?.to !== cell.followedTo)
      return `the intervals of "${column}" do not follow each other from 0 to the end`;
    if (intervals.some(({ count }) => count > 0 && count < minCellCount))
      return `"${column}" has a count under the share's own threshold`;
  }
  if (patientsIn(cell) === 0) return 'it has no patients';
  if (cell.entered && (countIn(cell.entered) === 0 || Math.abs(countIn(cell.entered) - patientsIn(cell)) > 2))
    return 'its entries and exits do not add up';
}

function parseShare(text: string): Share {
  let content: { formatVersion?: unknown };
  try {
    content = JSON.parse(text);
  } catch {
    refuse('damaged share', 'this share is not valid JSON. It may be cut short.');
  }
  if (Number(content.formatVersion) > SHARE_VERSION)
    refuse('later format', 'this share was made by a later release.', 'Upgrade synthetic-survival-control.');
  const { data: share, error } = shareSchema.safeParse(content);
  if (!share) refuse('damaged share', `this share is damaged at ${pathText(error.issues[0].path) || 'its top level'}.`);
  if (share.signature && !isAsSigned(share))
    refuse('altered share', 'its signature does not fit its content, so it was altered after it was signed.');
  const seen = new Set<string>();
  share.cells.forEach((cell, c) => {
    const name = `${cell.period} ${cell.arm} ${unitKey(cell.unit)}`;
    const fault = seen.has(name) ? 'it repeats an earlier cell' : faultIn(cell, share);
    seen.add(name);
    if (fault) refuse('damaged share', `this share is damaged at cells[${c}]: ${fault}.`);
  });
  return share;
}

/** A share is known by its content. Gives null for any other file, and throws an {@link InputError} for a bad share. */
export function readShare(path: string): Share | null {
  const file = openSync(path, 'r');
  try {
    const start = (most: number) => {
      const bytes = Buffer.alloc(most);
      return bytes.toString('utf8', 0, readSync(file, bytes, 0, most, 0)).trimStart();
    };
    if (!start(HEAD_BYTES).startsWith('{')) return null;
    const { size } = fstatSync(file);
    const text = start(size > LIMITS.shareBytes ? HEAD_BYTES : size);
    if (!text.includes(`"${SHARE_FORMAT}"`)) return null;
    if (size > LIMITS.shareBytes)
      refuse(
        'over a limit',
        `this share is larger than the limit of ${LIMITS.shareBytes / 2 ** 20} MiB.`,
        'Ask the site to send it again, or to share its units in several files.',
      );
    return parseShare(text);
  } finally {
    closeSync(file);
  }
}
