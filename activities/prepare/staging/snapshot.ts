import { constants, readFileSync, statSync } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { errorCode, InputError } from '../../../lib/basics/errors.js';
import { mebibytes } from '../../../lib/ingest/formats/refusal.js';
import { sha256 as hashOf, SMALL_FILE_BYTES, sha256File } from '../../../lib/store/hash.js';
import { isS3, objectKey, type Store } from '../../../lib/store/store.js';
import { LIMITS } from '../../../schemas/limits.js';
import type { FileDigest } from '../../../schemas/run.js';
import type { FoundFile } from './find-files.js';

export type Snapshot = Omit<FileDigest, 'path'>;

function changing(where: string): InputError {
  const cause = 'it changed while it was being read.';
  return new InputError({
    where,
    kind: 'file is still being written',
    cause,
    remedy: 'Run again when it is complete.',
  });
}

/** A failed copy also names its source, but the fault is then the store's, such as a full disk. */
function isFailureToRead(error: unknown, path: string): boolean {
  return (
    error instanceof Error &&
    'path' in error &&
    error.path === path &&
    'syscall' in error &&
    error.syscall !== 'copyfile'
  );
}

export function copyIn(store: Store, path: string): Promise<string> {
  return store.withScratch(async (scratch) => {
    await copyFile(path, join(scratch, 'copy'), constants.COPYFILE_FICLONE);
    return store.putFile(join(scratch, 'copy'));
  });
}

async function fromDisk(store: Store, path: string, where: string, settleMs: number): Promise<Snapshot> {
  const before = statSync(path);
  if (before.size > LIMITS.fileBytes) {
    const cause = `it is larger than the limit of ${mebibytes(LIMITS.fileBytes)}.`;
    throw new InputError({ where, kind: 'over a limit', cause, remedy: 'Split it, or save it as Parquet.' });
  }
  const unsettled = Math.min(settleMs, before.mtimeMs + settleMs - Date.now());
  if (unsettled > 0) await setTimeout(unsettled);
  const bytes = before.size <= SMALL_FILE_BYTES ? readFileSync(path) : null;
  const sha256 = bytes ? hashOf(bytes) : await sha256File(path);
  if (!(await store.isIntact(sha256))) {
    if (bytes) await store.write(objectKey(sha256), bytes);
    else if ((await copyIn(store, path)) !== sha256) throw changing(where);
  }
  const after = statSync(path);
  if (after.size !== before.size || after.mtimeMs !== before.mtimeMs) throw changing(where);
  return { sha256, bytes: before.size };
}

/**
 * Copies an extract into the store, from where it is read and can be verified later. A file touched in the last
 * `settleMs` must stay as it is for the rest of that time.
 */
export async function snapshot(store: Store, { address, path }: FoundFile, settleMs: number): Promise<Snapshot> {
  if (isS3(address)) {
    const { S3Backend } = await import('../../../lib/store/s3-backend.js');
    return store.withScratch(async (scratch) => {
      const copy = await new S3Backend(posix.dirname(address)).localFile(
        posix.basename(address),
        join(scratch, 'source'),
      );
      if (!copy) throw changing(path);
      return fromDisk(store, copy, path, 0);
    });
  }
  try {
    return await fromDisk(store, address, path, settleMs);
  } catch (error) {
    if (!isFailureToRead(error, address)) throw error;
    const cause = `it cannot be read (${errorCode(error)}).`;
    throw new InputError({ where: path, kind: 'unreadable file', cause, remedy: 'Check its permissions.' });
  }
}
