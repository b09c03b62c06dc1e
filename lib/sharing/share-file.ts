import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { LIMITS } from '../../schemas/limits.js';
import type { Block, BlockCell, BlockShare, Share } from '../../schemas/share.js';
import { BLOCK_COLUMNS, SHARE_FORMAT, SHARE_VERSION, shareSchema } from '../../schemas/share.js';
import { pathText } from '../../schemas/validate.js';
import { InputError } from '../basics/errors.js';
import { unitKey } from '../basics/text.js';
import { faultInIntervals } from './intervals/faults.js';
import { isAsSigned } from './signature.js';

const HEAD_BYTES = 256;

function refuse(kind: string, cause: string, remedy = 'Ask the site to send the file that "ssc share" wrote.'): never {
  throw new InputError({ where: '', kind, cause, remedy });
}

/** Readable JSON, with a block to a line. */
export function shareText(share: Share): string {
  const onOneLine = (interval: string) => interval.replace(/\s+/g, ' ');
  return `${JSON.stringify(share, null, 2).replace(/\{\n\s+"from": \d[^{}]*(\{[^{}]*\}\s*)?\}/g, onOneLine)}\n`;
}

const isSmall = ({ count }: Block, { minCellCount }: Share) => count > 0 && count < minCellCount;
const isAstray = ({ from, to, meanTime = from }: Block, { horizon }: Share) =>
  !(from < to && meanTime >= from && meanTime <= to && from < horizon && to <= 1000 * horizon);

/** What no cell that `ssc share` wrote could be. */
function faultInBlocks(cell: BlockCell, share: BlockShare): string | undefined {
  for (const column of BLOCK_COLUMNS) {
    const blocks = cell[column] ?? [];
    if (
      blocks.some(
        (block, i) => block.from !== (blocks[i - 1]?.to ?? 0) || isAstray(block, share) || block.personTime < 0,
      )
    )
      return `the blocks of "${column}" do not follow each other from 0`;
    if (blocks.some((block) => isSmall(block, share))) return `"${column}" has a count under the share's own threshold`;
    if (blocks.some(({ net }) => Boolean(net) !== 'expectedMortality' in share.definitions))
      return 'it does not have what its definitions ask for';
  }
}

function checkRest(share: BlockShare): void {
  const damaged = share.corrections.findIndex((each) => isSmall(each, share) || isAstray(each, share));
  if (damaged >= 0) refuse('damaged share', `this share is damaged at corrections[${damaged}].`);
  if (share.previous !== (share.history.at(-1) ?? null) || share.history.length >= share.sequence)
    refuse('damaged share', "this share's history does not lead up to it.");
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
    const inCounts =
      share.formatVersion === 1 ? faultInIntervals(share.cells[c], share) : faultInBlocks(share.cells[c], share);
    const fault = seen.has(name) ? 'it repeats an earlier cell' : inCounts;
    seen.add(name);
    if (fault) refuse('damaged share', `this share is damaged at cells[${c}]: ${fault}.`);
  });
  if (share.formatVersion !== 1) checkRest(share);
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
