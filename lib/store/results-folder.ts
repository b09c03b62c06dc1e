import { existsSync, lstatSync, mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { type FileDigest, ledgerSchema, MANIFEST, type Manifest, manifestSchema } from '../../schemas/run.js';
import { errorCode, InputError } from '../basics/errors.js';
import { abridge } from '../basics/text.js';
import { sha256 } from './hash.js';
import { parseStored, refuseLaterFormat } from './store.js';

/** Holds the new files until all are written. It is also the lock that keeps two publishers apart. */
const STAGING = '.ssc-publishing';
/** Lists the files being moved in, so that they are known to be ours if the move is cut short. */
const JOURNAL = '.ssc-unfinished.json';
const STALE_LOCK_MS = 20_000;

function readIfFile(path: string): Buffer | null {
  return existsSync(path) && statSync(path).isFile() ? readFileSync(path) : null;
}

export function digestOf(path: string, bytes: Uint8Array): FileDigest {
  return { path, sha256: sha256(bytes), bytes: bytes.length };
}

function ownFiles(folder: string, ledger: string): FileDigest[] {
  return [ledger, JOURNAL].flatMap((name) => {
    const bytes = readIfFile(join(folder, name));
    refuseLaterFormat(join(folder, name), bytes);
    const outputs = parseStored(ledgerSchema, bytes)?.outputs;
    return bytes && outputs ? [...outputs, digestOf(name, bytes)] : [];
  });
}

/** Throws an {@link InputError} if publishing these files would overwrite any that are not ours. */
export function checkOwnership(folder: string, paths: string[], ledger = MANIFEST): void {
  const parents = [folder, ...paths.map((path) => dirname(join(folder, path)))];
  const blocking = [...new Set(parents)].find((path) => existsSync(path) && !statSync(path).isDirectory());
  if (blocking) {
    throw new InputError({
      where: blocking,
      kind: 'bad results folder',
      cause: 'this is a file, not a folder.',
      remedy: 'Choose another --out.',
    });
  }
  if (!existsSync(folder)) return;
  const own = new Set(ownFiles(folder, ledger).map(({ path }) => path));
  const foreign = [...paths, ledger].filter(
    (path) => !own.has(path) && lstatSync(join(folder, path), { throwIfNoEntry: false }),
  );
  if (foreign.length === 0) return;
  throw new InputError({
    where: folder,
    kind: 'results folder holds other files',
    cause: `publishing would overwrite ${abridge(foreign)}, which no ${ledger} there lists as a result.`,
    remedy: 'Move them away, or choose another --out.',
  });
}

async function lock(staging: string): Promise<void> {
  for (;;) {
    try {
      mkdirSync(staging);
      return;
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') throw error;
      const touched = statSync(staging, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
      if (Date.now() - touched > STALE_LOCK_MS) rmSync(staging, { recursive: true, force: true });
      else await setTimeout(50);
    }
  }
}

/**
 * Replaces our files in a folder, and touches no other. Everything is written aside first, so a failed write changes
 * nothing. Then each file is renamed into place, and last of all the ledger that lists them.
 */
export async function publishFolder(
  folder: string,
  files: ReadonlyMap<string, Uint8Array>,
  ledger: [name: string, bytes: Uint8Array],
): Promise<void> {
  const [ledgerName, ledgerBytes] = ledger;
  const staging = join(folder, STAGING);
  checkOwnership(folder, [], ledgerName);
  mkdirSync(folder, { recursive: true });
  await lock(staging);
  try {
    checkOwnership(folder, [...files.keys()], ledgerName);
    const listed = new Set([
      ledgerName,
      JOURNAL,
      ...(parseStored(ledgerSchema, ledgerBytes)?.outputs ?? []).map(({ path }) => path),
    ]);
    const stale = ownFiles(folder, ledgerName).filter(({ path }) => !listed.has(path));
    const moves = [[JOURNAL, ledgerBytes] as const, ...files, ledger];
    for (const [i, [, bytes]] of moves.entries()) writeFileSync(join(staging, String(i)), bytes);
    for (const parent of new Set(moves.map(([path]) => dirname(join(folder, path)))))
      mkdirSync(parent, { recursive: true });
    for (const [i, [path]] of moves.entries()) renameSync(join(staging, String(i)), join(folder, path));
    for (const path of [...stale.filter((file) => damageTo(folder, file) === null).map((file) => file.path), JOURNAL]) {
      rmSync(join(folder, path), { force: true });
    }
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

/** How a file differs from its digest, or null if it does not. */
export function damageTo(folder: string, file: FileDigest): 'is missing' | 'was changed' | null {
  const bytes = readIfFile(join(folder, file.path));
  return bytes === null ? 'is missing' : sha256(bytes) === file.sha256 ? null : 'was changed';
}

export function findManifest(folder: string): Manifest | null {
  const path = join(folder, MANIFEST);
  const bytes = readIfFile(path);
  refuseLaterFormat(path, bytes);
  return parseStored(manifestSchema, bytes);
}

export function readManifest(folder: string): Manifest {
  const manifest = findManifest(folder);
  if (manifest) return manifest;
  const [where, remedy] = [
    join(folder, MANIFEST),
    'Give a folder that "ssc run" wrote. "ssc fetch" writes one again from the store.',
  ];
  throw new InputError({
    where,
    kind: 'not a results folder',
    cause: 'it is missing, or is not a valid manifest.',
    remedy,
  });
}

export function jsonBytes(value: unknown): Uint8Array {
  return Buffer.from(`${JSON.stringify(value, null, 2)}\n`);
}
