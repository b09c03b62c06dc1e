import { errorCode, StorageError, StoreOutage } from '../basics/errors.js';

const FULL = 'The disk is full. Free some space (ssc gc can help) and run again; nothing stored is lost.';
const FORBIDDEN = 'Permission was refused. Choose a folder that you own.';
const REMEDIES: Record<string, string> = {
  ENOSPC: FULL,
  EDQUOT: FULL,
  EFBIG: FULL,
  EACCES: FORBIDDEN,
  EPERM: FORBIDDEN,
  EROFS: 'The file system is read-only. Choose another folder.',
  ENOTDIR: 'Part of that path is a file, not a folder.',
  EEXIST: 'Part of that path is a file, not a folder.',
};

export const isFullDisk = (error: unknown) => REMEDIES[errorCode(error) ?? ''] === FULL;

/** What a network file system gives while its server is away. */
const PASSING = ['EIO', 'ESTALE', 'ETIMEDOUT', 'ENOTCONN', 'EHOSTDOWN', 'EHOSTUNREACH'];

/** Turns a system call's error into one that says what to do. Other errors pass unchanged. */
export function asStorageError(error: unknown): unknown {
  const code = errorCode(error);
  if (!code || !(error instanceof Error) || !('syscall' in error)) return error;
  const path = 'path' in error ? ` ${String(error.path)}` : '';
  return new (PASSING.includes(code) ? StoreOutage : StorageError)(
    `Cannot ${String(error.syscall)}${path} (${code}). ${REMEDIES[code] ?? 'Check the disk, and run again.'}`,
  );
}
