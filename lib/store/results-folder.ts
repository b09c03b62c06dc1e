import {
  copyFileSync,
  existsSync,
  linkSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import * as z from 'zod';
import {
  type FileDigest,
  GENERATOR,
  ledgerSchema,
  MANIFEST,
  type Manifest,
  manifestSchema,
} from '../../schemas/run.js';
import { errorCode, InputError, StorageError } from '../basics/errors.js';
import { abridge } from '../basics/text.js';
import { sha256 } from './hash.js';
import { parseStored, refuseLaterFormat } from './store.js';

/** Holds the new files until all are written. It is also the lock that keeps two publishers apart. */
const STAGING = '.ssc-publishing';
/** Lists the files being moved in, so that they are known to be ours if the move is cut short. */
const JOURNAL = '.ssc-unfinished.json';
const CRATE = 'ro-crate-metadata.json';
const STALE_LOCK_MS = 20_000;

export function readIfFile(path: string): Buffer | null {
  return existsSync(path) && statSync(path).isFile() ? readFileSync(path) : null;
}

export function digestOf(path: string, bytes: Uint8Array): FileDigest {
  return { path, sha256: sha256(bytes), bytes: bytes.length };
}

const crateSchema = z.object({
  '@graph': z.array(z.object({ '@id': z.string(), name: z.string().optional(), sha256: z.string().optional() })),
});

/** With its manifest damaged or gone, a folder is still known to be ours by its RO-Crate, which lists the same files. */
function filesInCrate(folder: string): FileDigest[] {
  const graph = parseStored(crateSchema, readIfFile(join(folder, CRATE)))?.['@graph'] ?? [];
  if (!graph.some((entity) => entity['@id'] === '#software' && entity.name === GENERATOR)) return [];
  const files = graph.filter(
    (entity) => entity.name !== undefined && entity['@id'] === entity.name.split('/').map(encodeURIComponent).join('/'),
  );
  const outputs = [...files, { name: CRATE }].map((file) => ({
    path: file.name,
    sha256: 'sha256' in file && file.sha256 ? file.sha256 : sha256(''),
    bytes: 0,
  }));
  return ledgerSchema.safeParse({ generator: GENERATOR, outputs }).data?.outputs ?? [];
}

function ownFiles(folder: string, ledger: string): FileDigest[] {
  const listed = listedFiles(folder, ledger);
  return ledger === MANIFEST && !listed.some(({ path }) => path === MANIFEST)
    ? [...listed, ...filesInCrate(folder)]
    : listed;
}

function listedFiles(folder: string, ledger: string): FileDigest[] {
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

/** Renames the staged files into place. If one cannot be replaced, those before it are put back as they were. */
function moveIn(staging: string, destinations: string[]): void {
  const backupOf = (i: number) => join(staging, `${i}.old`);
  for (const [i, path] of destinations.entries()) {
    if (!existsSync(path)) continue;
    try {
      linkSync(path, backupOf(i));
    } catch {
      copyFileSync(path, backupOf(i));
    }
  }
  let moved = 0;
  try {
    for (; moved < destinations.length; moved++) renameSync(join(staging, String(moved)), destinations[moved]);
  } catch (error) {
    while (moved-- > 0) {
      if (existsSync(backupOf(moved))) renameSync(backupOf(moved), destinations[moved]);
      else rmSync(destinations[moved]);
    }
    if (!errorCode(error)) throw error;
    const blocked = error instanceof Error && 'dest' in error ? String(error.dest) : 'a file';
    throw new StorageError(
      `Cannot replace ${blocked} (${errorCode(error)}). Close it if it is open, or check its permissions. The last results are whole.`,
    );
  }
}

/**
 * Replaces our files in a folder, and touches no other. Everything is written aside first, so a failed write changes
 * nothing. Then each file is renamed into place, and last of all the ledger that lists them. `unless` is asked once no
 * other publisher can interfere. Says whether it published.
 */
export async function publishFolder(
  folder: string,
  files: ReadonlyMap<string, Uint8Array>,
  ledger: [name: string, bytes: Uint8Array],
  unless?: () => boolean,
): Promise<boolean> {
  const [ledgerName, ledgerBytes] = ledger;
  const staging = join(folder, STAGING);
  checkOwnership(folder, [], ledgerName);
  mkdirSync(folder, { recursive: true });
  await lock(staging);
  try {
    if (unless?.()) return false;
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
    moveIn(
      staging,
      moves.map(([path]) => join(folder, path)),
    );
    for (const path of [...stale.filter((file) => damageTo(folder, file) === null).map((file) => file.path), JOURNAL]) {
      rmSync(join(folder, path), { force: true });
    }
    return true;
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

/** How a file differs from its digest, or null if it does not. */
export function damageTo(folder: string, file: FileDigest): 'is missing' | 'was changed' | null {
  const bytes = readIfFile(join(folder, file.path));
  return bytes === null ? 'is missing' : sha256(bytes) === file.sha256 ? null : 'was changed';
}

/** The files in a folder that its ledger does not list. */
export function unlistedFiles(folder: string, outputs: FileDigest[], ledger = MANIFEST): string[] {
  const listed = new Set([ledger, ...outputs.map(({ path }) => path)]);
  const under = (prefix: string): string[] =>
    readdirSync(join(folder, prefix), { withFileTypes: true }).flatMap((entry) =>
      entry.isDirectory() ? under(`${prefix}${entry.name}/`) : prefix + entry.name,
    );
  return under('')
    .filter((path) => !listed.has(path))
    .sort();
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
  const where = join(folder, MANIFEST);
  const remedy = 'Give a folder that "ssc run" wrote. "ssc fetch" writes one again from the store.';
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
