import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { softwareVersions } from '../activities/build-info.js';
import { Context } from '../activities/context.js';
import { copyIn } from '../activities/staging/snapshot.js';
import { fingerprintOf } from '../activities/staging/stage-study.js';
import { errorMessage, InputError, StorageError } from '../lib/basics/errors.js';
import { sha256File } from '../lib/store/hash.js';
import { getFiles, getManifest } from '../lib/store/results.js';
import { damageTo, readManifest } from '../lib/store/results-folder.js';
import { readRun, runKey } from '../lib/store/runs.js';
import { isS3, Store } from '../lib/store/store.js';
import { decodeTables } from '../lib/store/table-files.js';
import { changesBetween } from '../schemas/changes.js';
import { GENERATOR, MANIFEST, type Manifest } from '../schemas/run.js';
import { parseStudy } from '../schemas/study-file.js';
import { TABLE_NAMES } from '../schemas/tables.js';
import { type HostOptions, runLocally } from '../worker/local-host.js';
import { computeTables } from '../workflows/analysis.js';
import { Steps } from '../workflows/steps.js';
import { compareTable } from './compare-tables.js';
import { CORRECTIONS_PAGE, correctionsSince } from './corrections.js';
import { withEmptyStore } from './empty-store.js';

export interface Verification {
  runId: string;
  ok: boolean;
  /** How many hashes were checked, and how many tables recomputed. */
  files: number;
  tables: number;
  differences: string[];
  notes: string[];
}

/** The store that is asked for, else the one that the run used if it is still there, else the usual one. */
function storeOf({ store: used }: Manifest, given?: string): Promise<Store> {
  return Store.open(given ?? (process.env.SSC_STORE || (isS3(used) || existsSync(used) ? used : undefined)));
}

/** `ssc report` under a later release gives the page and the figures new hashes. */
async function wasOnlyRedrawn(folder: string, stored: Manifest, now: Manifest): Promise<boolean> {
  const { isTable, redraw } = await import('./redraw.js');
  const tablesOf = ({ outputs }: Manifest) => outputs.filter(({ path }) => isTable(path));
  return isDeepStrictEqual(tablesOf(stored), tablesOf(now)) && isDeepStrictEqual(redraw(folder).outputs, now.outputs);
}

/** The manifest vouches for the files, and the store's own copy vouches for the manifest. Says if there is one. */
async function checkManifest(folder: string, manifest: Manifest, store: Store, result: Verification): Promise<boolean> {
  const record = await readRun(store, runKey({ study: manifest.study.name, runId: manifest.runId }));
  if (!record?.manifest) {
    result.notes.push(
      'The store has no record of this run, so the report and the manifest could not be compared with its copies.',
    );
  } else if ((await sha256File(join(folder, MANIFEST))) !== record.manifest) {
    const stored = await getManifest(store, record.manifest);
    const keys = Object.keys(stored) as (keyof Manifest)[];
    const altered = keys.filter((key) => !isDeepStrictEqual(stored[key], manifest[key]));
    if (altered.join() === 'outputs' && (await wasOnlyRedrawn(folder, stored, manifest))) {
      result.notes.push('The report was drawn again after the run. It is what the tables give.');
    } else {
      result.differences.push(
        `${MANIFEST} differs from the copy in the store${altered.length > 0 ? `, in: ${altered.join(', ')}` : ''}.`,
      );
    }
  }
  const study = parseStudy(await store.get(manifest.studyFile.sha256), manifest.studyFile.path);
  for (const change of changesBetween({ ...manifest, study }, manifest).options) {
    result.differences.push(`${MANIFEST} differs from the stored study file in ${change}`);
  }
  return record?.manifest !== undefined;
}

/** Runs every step again in an empty store, from the stored inputs alone. Gives the tables' files. */
function recompute(manifest: Manifest, store: Store, options: HostOptions): Promise<Map<string, Uint8Array>> {
  const { study, studyFile, inputs } = manifest;
  return withEmptyStore(async (fresh) => {
    for (const { sha256 } of inputs) {
      await store.withFiles([sha256], ([path]) => copyIn(fresh, path));
    }
    const plan = await fresh.putValue({ study, studyFile, inputs, warnings: [] });
    const key = await runLocally(fresh, options, async (host) => {
      const opened = await host.activities.openRun({ runId: manifest.runId, study: { plan }, scheduled: false });
      return computeTables(new Steps(host), { plan }, opened);
    });
    return getFiles(fresh, (await new Context(fresh).output('writeTables', key)).files);
  });
}

/** Corrected values cannot be recomputed, so they are excused only if the store's record vouches for them. */
async function compareTables(
  folder: string,
  manifest: Manifest,
  recomputed: Map<string, Uint8Array>,
  isRecorded: boolean,
  result: Verification,
) {
  const version = manifest.versions[GENERATOR];
  const isSameCode = manifest.versions.code === softwareVersions().code;
  const corrections = isRecorded ? correctionsSince(version, manifest.study, decodeTables(recomputed)) : {};
  const corrected = new Set<string>();
  if (isSameCode && fingerprintOf(manifest) !== manifest.fingerprint)
    result.differences.push(`${MANIFEST} does not match its own fingerprint.`);
  for (const name of TABLE_NAMES) {
    for (const path of [`${name}.arrow`, `${name}.csv`]) {
      const isListed = manifest.outputs.some((file) => file.path === path);
      if (!isListed && isSameCode) result.differences.push(`${path} is not in the manifest.`);
      if (!isListed || !existsSync(join(folder, path))) continue;
      const excused = isSameCode ? undefined : (corrections[name] ?? (() => false));
      const found = compareTable(
        path,
        await readFile(join(folder, path)),
        recomputed.get(path) ?? new Uint8Array(),
        excused,
      );
      if (found.difference) result.differences.push(`${path} differs from the recomputed table: ${found.difference}.`);
      if (found.isCorrected) corrected.add(name);
      if (path.endsWith('.arrow')) result.tables++;
    }
  }
  if (!isSameCode)
    result.notes.push(
      'Another release made these results, so their columns were compared to nine digits, not byte for byte.',
    );
  if (corrected.size > 0) {
    result.notes.push(
      `Values in ${[...corrected].join(', ')} have been corrected since version ${version}. They are as that run made them, but a new run gives others. See ${CORRECTIONS_PAGE}.`,
    );
  }
}

/** Checks every hash, then recomputes the tables with no cache and compares them. */
export async function verifyResults(
  folder: string,
  options: HostOptions & { store?: string } = {},
): Promise<Verification> {
  const manifest = readManifest(folder);
  const store = await storeOf(manifest, options.store);
  const inputs = [manifest.studyFile, ...manifest.inputs];
  const result: Verification = {
    runId: manifest.runId,
    ok: false,
    files: manifest.outputs.length + inputs.length,
    tables: 0,
    differences: [],
    notes: [],
  };
  const { differences } = result;
  for (const file of manifest.outputs) {
    const damage = damageTo(folder, file);
    if (damage) differences.push(`${file.path} ${damage}.`);
  }
  const before = differences.length;
  for (const { path, sha256 } of inputs) {
    if (!(await store.isIntact(sha256)))
      differences.push(`The stored copy of ${path} is missing or corrupt in ${store.location}.`);
  }
  if (differences.length > before) return result;

  try {
    const isRecorded = await checkManifest(folder, manifest, store, result);
    await compareTables(folder, manifest, await recompute(manifest, store, options), isRecorded, result);
  } catch (error) {
    if (!(error instanceof StorageError || error instanceof InputError)) throw error;
    differences.push(`The results cannot be recomputed: ${errorMessage(error)}`);
  }
  return { ...result, ok: differences.length === 0 };
}
