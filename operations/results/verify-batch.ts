import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { tableFromIPC } from 'apache-arrow';
import { BUILD } from '../../activities/build-info.js';
import { BATCH_LEDGER, batchFiles, batchKey, batchRows } from '../../activities/results/publish-batch.js';
import { folderFor, unrecordedBatch } from '../../lib/older-releases/results.js';
import { damageTo, digestOf, findManifest, unlistedFiles } from '../../lib/store/results-folder.js';
import { parseStored } from '../../lib/store/store.js';
import { ledgerSchema } from '../../schemas/run.js';
import type { BatchRow } from '../../schemas/tables.js';
import type { Verification, VerifyOptions } from './verify.js';
import { addedNote, verifyRun } from './verify.js';
import { witnessFor } from './witness.js';

const headlineOf = ({ study, target, time, estimate, lower, upper, verdict }: BatchRow) => [
  study,
  target,
  time,
  estimate,
  lower,
  upper,
  verdict,
];

function tableIn(folder: string): BatchRow[] {
  try {
    return tableFromIPC(readFileSync(join(folder, 'batch.arrow')))
      .toArray()
      .map((row) => row.toJSON());
  } catch {
    return [];
  }
}

/** Checks a batch's own files, and every study in it that completed. */
export async function verifyBatch(folder: string, options: VerifyOptions): Promise<Verification> {
  const ledger = readFileSync(join(folder, BATCH_LEDGER));
  const outputs = parseStored(ledgerSchema, ledger)?.outputs ?? [];
  const rows = tableIn(folder);
  const completed = rows.filter(({ status }) => status === 'completed');
  const studies = [...new Map(completed.map(({ study, run_id }) => [run_id, study]))].map(([runId, name]) => ({
    runId,
    name,
    folder: folderFor(folder, name),
  }));
  const manifests = studies.map((study) => findManifest(study.folder));
  const { store, notes } = await witnessFor(
    manifests.find(Boolean)?.store,
    options.store,
    async (own) => (await own.backend.read(batchKey(ledger))) !== null,
  );
  const differences = outputs.flatMap((file) => {
    const damage = damageTo(folder, file);
    return damage ? `${file.path} ${damage}.` : [];
  });

  const unrecorded = unrecordedBatch(manifests);
  if (unrecorded) notes.push(unrecorded);
  else if ((await store.backend.read(batchKey(ledger))) === null)
    differences.push(`The store has no record of this very ${BATCH_LEDGER}.`);
  if (!outputs.some(({ path }) => path === 'batch.arrow')) differences.push(`batch.arrow is not in ${BATCH_LEDGER}.`);
  if (!isDeepStrictEqual(completed.map(headlineOf), (await batchRows(store, studies)).map(headlineOf)))
    differences.push("batch.arrow differs from the store's records of its runs.");
  if (manifests.length > 0 && manifests.every((manifest) => manifest?.versions.code === BUILD.code)) {
    const drawn = [...(await batchFiles(rows, folder))].map(([path, bytes]) => digestOf(path, bytes));
    if (!isDeepStrictEqual(drawn, outputs))
      differences.push('The page, the figure or the twin does not follow from batch.arrow.');
  }

  const own = new Set(studies.map((study) => basename(study.folder)));
  notes.push(...addedNote(unlistedFiles(folder, outputs, BATCH_LEDGER).filter((path) => !own.has(path.split('/')[0]))));
  const erased: Verification['erased'] = [];
  const result = {
    runId: rows[0]?.run_id.replace(/-\d+$/, '') ?? '',
    store: store.location,
    files: outputs.length,
    tables: 0,
    differences,
    erased,
    notes,
  };
  for (const [s, study] of studies.entries()) {
    const inFolder = (text: string) => `${basename(study.folder)}: ${text}`;
    if (manifests[s]?.runId !== study.runId) {
      differences.push(inFolder(existsSync(study.folder) ? `it does not hold run ${study.runId}.` : 'it is missing.'));
      continue;
    }
    const found = await verifyRun(study.folder, { ...options, store: store.location });
    erased.push(...found.erased);
    result.files += found.files;
    result.tables += found.tables;
    differences.push(...found.differences.map(inFolder));
    notes.push(...found.notes.map(inFolder));
  }
  return { ...result, ok: differences.length + erased.length === 0 };
}
