import { LIMITS } from '../../../schemas/limits.js';
import { mebibytes, refuse } from './refusal.js';

/** Counts the bytes that come out of an archive, and refuses it as soon as they are too many. */
export function unpackMeter(packedBytes: number, mostBytes: number): (bytes: number) => void {
  const limit = Math.min(mostBytes, Math.max(LIMITS.alwaysUnpackBytes, LIMITS.unpackRatio * packedBytes));
  let total = 0;
  return (bytes) => {
    total += bytes;
    if (total > limit) {
      refuse(
        'over a limit',
        `it unpacks to more than ${mebibytes(limit)}, the limit for a packed file of its size.`,
        'Check that it is the right file. If so, give it as plain CSV, or split it.',
      );
    }
  };
}
