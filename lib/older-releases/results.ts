import { join } from 'node:path';
import type { Manifest } from '../../schemas/run.js';
import { GENERATOR } from '../../schemas/run.js';
import { fileName } from '../basics/text.js';
import { findManifest } from '../store/results-folder.js';

// What the results of 0.1.0 lack, or have in another place.

export const isFirstRelease = (version: string) => /^0\.1\.\d+$/.test(version);

/** A study's folder among others. One that 0.1.0 made under a name that Windows keeps for a device stays in use. */
export function folderFor(parent: string, study: string): string {
  const name = fileName(study);
  const earlier = join(parent, name.slice(1));
  return fileName(name.slice(1)) === name && findManifest(earlier)?.study.name === study ? earlier : join(parent, name);
}

/** Version 0.1.0 kept no record of a batch, so only its studies can vouch for it. Gives a note that says so. */
export function unrecordedBatch(manifests: (Manifest | null)[]): string | false {
  return (
    manifests.length > 0 &&
    manifests.every((manifest) => manifest && isFirstRelease(manifest.versions[GENERATOR])) &&
    'Version 0.1.0 made this batch, so its page and its list of studies have only their own hashes to go by.'
  );
}
