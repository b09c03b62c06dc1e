import { type FileDigest, MANIFEST, type Manifest, manifestSchema } from '../../schemas/run.js';
import { mapBounded } from '../basics/concurrency.js';
import { DamagedArtifact } from '../basics/errors.js';
import { findManifest, publishFolder } from './results-folder.js';
import { parseStored, type Store } from './store.js';

export async function getManifest(store: Store, hash: string): Promise<Manifest> {
  const manifest = parseStored(manifestSchema, await store.get(hash));
  if (!manifest) throw new DamagedArtifact(`A manifest in the store ${store.location} cannot be read by this release.`);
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
export async function exportResults(
  store: Store,
  manifestHash: string,
  folder: string,
  unless?: (own: Manifest) => boolean,
): Promise<boolean> {
  const own = await getManifest(store, manifestHash);
  const files = await getFiles(store, own.outputs);
  return publishFolder(folder, files, [MANIFEST, await store.get(manifestHash)], () => unless?.(own) ?? false);
}

const SUPERSEDED = 'A run with newer data had already been published to the folder.';

/** The same for a run that has just ended, which must not replace a newer one. Gives the reason if it did not publish. */
export async function exportUnlessSuperseded(
  store: Store,
  manifestHash: string,
  folder: string,
): Promise<string | undefined> {
  const readAt = ({ stagedAt, startedAt }: Manifest) => stagedAt ?? startedAt;
  const isSuperseded = (own: Manifest) => {
    const standing = findManifest(folder);
    // A date that is still to come is a wrong clock's, and must not hold the folder for ever.
    return (
      standing?.study.name === own.study.name &&
      readAt(standing) > readAt(own) &&
      readAt(standing) <= new Date().toISOString()
    );
  };
  return (await exportResults(store, manifestHash, folder, isSuperseded)) ? undefined : SUPERSEDED;
}
