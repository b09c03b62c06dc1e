import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Artifacts } from '../../activities/artifacts.js';
import { BUILD, softwareVersions } from '../../activities/build-info.js';
import { Context } from '../../activities/context.js';
import { copyIn } from '../../activities/prepare/staging/snapshot.js';
import { fingerprintOf } from '../../activities/prepare/staging/stage-study.js';
import { errorMessage, InputError, StorageError } from '../../lib/basics/errors.js';
import { abridge } from '../../lib/basics/text.js';
import { asPublishedBy, CORRECTIONS_PAGE, correctionsSince } from '../../lib/older-releases/corrections.js';
import { withEmptyStore } from '../../lib/store/empty-store.js';
import type { Erasure } from '../../lib/store/erasures.js';
import { erasedAmong } from '../../lib/store/erasures.js';
import { sha256File } from '../../lib/store/hash.js';
import { getFiles, getManifest } from '../../lib/store/results.js';
import { damageTo, jsonBytes, readManifest, unlistedFiles } from '../../lib/store/results-folder.js';
import { findRun, readRun, runKey } from '../../lib/store/runs.js';
import type { Store } from '../../lib/store/store.js';
import { decodeTables } from '../../lib/store/table-files.js';
import { changesBetween } from '../../schemas/changes.js';
import { GENERATOR, MANIFEST, type Manifest } from '../../schemas/run.js';
import type { Study } from '../../schemas/study.js';
import { parseStudy } from '../../schemas/study-file.js';
import { TABLE_NAMES, type TableName, worst } from '../../schemas/tables.js';
import { type HostOptions, runLocally } from '../../worker/local-host.js';
import { computeTables } from '../../workflows/analysis.js';
import { Steps } from '../../workflows/steps.js';
import { compareTable } from './compare-tables.js';
import { witnessFor } from './witness.js';

export interface Verification {
  runId: string;
  ok: boolean;
  /** The store that the results were checked against. */
  store: string;
  /** How many hashes were checked, and how many tables recomputed. */
  files: number;
  tables: number;
  differences: string[];
  /** The inputs that were erased. With any, the tables cannot be recomputed, and it is no pass. */
  erased: (Erasure & { path: string })[];
  notes: string[];
}

export type VerifyOptions = HostOptions & { store?: string };

export const addedNote = (paths: string[]) =>
  paths.length > 0 ? [`These files are no part of the results, and were not checked: ${abridge(paths, 50)}.`] : [];

/** Whether the page, its figures and the RO-Crate are what this release draws from the folder's tables. */
async function isAsDrawn(folder: string, { outputs }: Manifest): Promise<boolean> {
  return isDeepStrictEqual((await import('./report.js')).redraw(folder).outputs, outputs);
}

/** `ssc report` under a later release gives the page and the figures new hashes, and changes nothing else. */
async function wasOnlyRedrawn(folder: string, stored: Manifest, now: Manifest): Promise<boolean> {
  const { isTable } = await import('./report.js');
  const tablesOf = ({ outputs }: Manifest) => outputs.filter(({ path }) => isTable(path));
  const isSameOtherwise = (await readFile(join(folder, MANIFEST))).equals(
    jsonBytes({ ...stored, outputs: now.outputs }),
  );
  return isSameOtherwise && isDeepStrictEqual(tablesOf(stored), tablesOf(now)) && isAsDrawn(folder, now);
}

/** The manifest vouches for the files, and the store's own copy vouches for the manifest. Says if there is one. */
async function checkManifest(folder: string, manifest: Manifest, store: Store, result: Verification): Promise<boolean> {
  const { runId } = manifest;
  const record = (await readRun(store, runKey({ study: manifest.study.name, runId }))) ?? (await findRun(store, runId));
  if (!record?.manifest) {
    result.differences.push(`The store has no record of this run, so nothing vouches for ${MANIFEST}.`);
    return false;
  }
  if ((await sha256File(join(folder, MANIFEST))) !== record.manifest) {
    const stored = await getManifest(store, record.manifest);
    const keys = Object.keys({ ...stored, ...manifest }) as (keyof Manifest)[];
    const altered = keys.filter((key) => !isDeepStrictEqual(stored[key], manifest[key]));
    if (
      altered.join() === 'outputs' &&
      result.differences.length === 0 &&
      (await wasOnlyRedrawn(folder, stored, manifest))
    ) {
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
  return true;
}

/** For results of this very build: the page, and the verdict and warnings that it shows. */
async function checkPage(
  folder: string,
  manifest: Manifest,
  made: Artifacts['writeTables'],
  { differences }: Verification,
) {
  if (
    worst(made.headlines.map(({ verdict }) => verdict)) !== manifest.verdict ||
    made.warnings.some((text) => !manifest.warnings.includes(text))
  )
    differences.push(`${MANIFEST} does not have the verdict and the warnings that the inputs give.`);
  if (differences.length === 0 && !(await isAsDrawn(folder, manifest)))
    differences.push('The page, the figures or the RO-Crate do not follow from the tables.');
}

/** The study to recompute, for a folder that is known to be as it was published. */
async function studyOf(folder: string, { study, versions }: Manifest): Promise<Study> {
  const cohorts = decodeTables(new Map([['cohorts.arrow', await readFile(join(folder, 'cohorts.arrow'))]]));
  return asPublishedBy(versions[GENERATOR], study, cohorts);
}

/** Runs every step again in an empty store, from the stored inputs alone. */
function recompute(manifest: Manifest, store: Store, options: HostOptions) {
  const { study, studyFile, inputs } = manifest;
  return withEmptyStore(async (fresh) => {
    for (const { sha256 } of inputs) {
      await store.withFiles([sha256], ([path]) => copyIn(fresh, path));
    }
    const plan = await fresh.putValue({ study, studyFile, inputs, warnings: [] });
    const key = await runLocally(fresh, options, async (host) => {
      const opened = await host.activities.openRun({ runId: manifest.runId, study: { plan }, scheduled: false });
      return computeTables(new Steps(host), { plan: opened.plan }, opened);
    });
    const made = await new Context(fresh).output('writeTables', key);
    return { made, files: await getFiles(fresh, made.files) };
  });
}

/** A later release may add tables, but none has lacked these. */
const EVERY_RELEASE: TableName[] = ['curves', 'counterfactual', 'effects', 'diagnostics', 'attrition'];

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
      if (!isListed && (isSameCode || EVERY_RELEASE.includes(name) || existsSync(join(folder, path))))
        result.differences.push(`${path} is not in the manifest.`);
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
      'Another release made these results, so their columns were compared to nine digits, not byte for byte, and only the store vouches for their page.',
    );
  if (corrected.size > 0) {
    result.notes.push(
      `Values in ${[...corrected].join(', ')} have been corrected since version ${version}. They are as that run made them, but a new run gives others. See ${CORRECTIONS_PAGE}.`,
    );
  }
}

/** Checks every hash, then recomputes the tables with no cache and compares them. */
export async function verifyRun(folder: string, options: VerifyOptions): Promise<Verification> {
  const manifest = readManifest(folder);
  const { store, notes } = await witnessFor(
    manifest.store,
    options.store,
    async (own) => (await findRun(own, manifest.runId)) !== null,
  );
  const inputs = [manifest.studyFile, ...manifest.inputs];
  const result: Verification = {
    runId: manifest.runId,
    ok: false,
    store: store.location,
    files: manifest.outputs.length + inputs.length,
    tables: 0,
    differences: [],
    erased: await erasedAmong(
      store,
      manifest.inputs,
      (await findRun(store, manifest.runId))?.startedAt ?? manifest.startedAt,
    ),
    notes: [...notes, ...addedNote(unlistedFiles(folder, manifest.outputs))],
  };
  const { differences } = result;
  for (const file of manifest.outputs) {
    const damage = damageTo(folder, file);
    if (damage) differences.push(`${file.path} ${damage}.`);
  }
  const before = differences.length;
  for (const { path, sha256 } of inputs) {
    if (!result.erased.some((each) => each.sha256 === sha256) && !(await store.isIntact(sha256)))
      differences.push(`The stored copy of ${path} is missing or corrupt in ${store.location}.`);
  }
  if (differences.length > before) return result;

  try {
    const isRecorded = await checkManifest(folder, manifest, store, result);
    if (result.erased.length > 0) return result;
    const study = differences.length === 0 ? await studyOf(folder, manifest) : manifest.study;
    const { made, files } = await recompute({ ...manifest, study }, store, options);
    await compareTables(folder, manifest, files, isRecorded, result);
    if (manifest.versions.code === BUILD.code) await checkPage(folder, manifest, made, result);
  } catch (error) {
    if (!(error instanceof StorageError || error instanceof InputError)) throw error;
    differences.push(`The results cannot be recomputed: ${errorMessage(error)}`);
  }
  return { ...result, ok: differences.length === 0 };
}
