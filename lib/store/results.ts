import { type FileDigest, MANIFEST, type Manifest, manifestSchema } from '../../schemas/run.js';
import { mapBounded } from '../basics/concurrency.js';
import { StorageError } from '../basics/errors.js';
import { publishFolder } from './results-folder.js';
import { parseStored, type Store } from './store.js';

export async function getManifest(store: Store, hash: string): Promise<Manifest> {
  const manifest = parseStored(manifestSchema, await store.get(hash));
  if (!manifest) throw new StorageError(`A manifest in the store ${store.location} cannot be read by this release.`);
  return manifest;
}

export async function getFiles(store: Store, files: readonly FileDigest[]): Promise<Map<string, Uint8Array>> {
  return new Map(await mapBounded(files, 8, async ({ path, sha256 }) => [path, await store.get(sha256)] as const));
}

export async function putFiles(store: Store, files: ReadonlyMap<string, Uint8Array>): Promise<FileDigest[]> {
  return mapBounded([...files], 8, async ([path, bytes]) => ({
    path,
    sha256: await store.put(bytes),
    bytes: bytes.length,
  }));
}

/** Writes a stored run's results to a folder. */
export async function exportResults(store: Store, manifestHash: string, folder: string): Promise<void> {
  const { outputs } = await getManifest(store, manifestHash);
  await publishFolder(folder, await getFiles(store, outputs), [MANIFEST, await store.get(manifestHash)]);
}
