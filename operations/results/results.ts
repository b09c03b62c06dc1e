import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../lib/basics/errors.js';
import { getFiles, getManifest } from '../../lib/store/results.js';
import { damageTo, readManifest } from '../../lib/store/results-folder.js';
import { findRun, unknownRun } from '../../lib/store/runs.js';
import { Store } from '../../lib/store/store.js';
import { decodeTables } from '../../lib/store/table-files.js';
import type { Manifest } from '../../schemas/run.js';
import type { TableName, Tables } from '../../schemas/tables.js';

export interface Results {
  manifest: Manifest;
  tables: Tables;
}

const arrowFiles = ({ outputs }: Manifest, only?: TableName[]) =>
  outputs.filter(({ path }) => (only ? only.some((name) => path === `${name}.arrow`) : path.endsWith('.arrow')));

/** A results folder's tables, or some of them. One that does not match the manifest is refused. */
export function readResults(folder: string, only?: TableName[]): Results {
  const manifest = readManifest(folder);
  const files = arrowFiles(manifest, only).map((file) => {
    const where = join(folder, file.path);
    const damage = damageTo(folder, file);
    if (!damage) return [file.path, readFileSync(where)] as const;
    throw new InputError({
      where,
      kind: 'damaged results',
      cause: `it ${damage}.`,
      remedy: `Restore it with: ssc fetch ${manifest.runId} --out ${folder}`,
    });
  });
  return { manifest, tables: decodeTables(new Map(files)) };
}

/** The same, for a folder or for the name of a run in the store. */
export async function findResults(
  folderOrRun: string,
  location: string | undefined,
  only: TableName[],
): Promise<Results> {
  if (existsSync(folderOrRun)) return readResults(folderOrRun, only);
  const store = await Store.open(location);
  const hash = (await findRun(store, folderOrRun))?.manifest;
  if (!hash) throw unknownRun(store, folderOrRun);
  const manifest = await getManifest(store, hash);
  return { manifest, tables: decodeTables(await getFiles(store, arrowFiles(manifest, only))) };
}
