import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { finishResults } from '../report/finish.js';
import { drawReport } from '../report/report.js';
import { MANIFEST } from '../schemas/run.js';
import { digestOf, jsonBytes, publishFolder } from '../store/results-folder.js';
import { readResults } from './results.js';

const isTable = (path: string) => /\.(arrow|csv)$/.test(path);

/** Draws the page and its figures again from a folder's tables. It needs no store. */
export async function redrawReport(folder: string): Promise<string> {
  const { manifest, tables } = readResults(folder);
  const { body, figures } = drawReport(tables, manifest);
  const digests = (files: Map<string, Uint8Array>) => [...files].map(([path, bytes]) => digestOf(path, bytes));
  const kept = manifest.outputs.filter(({ path }) => isTable(path));
  const draft = { ...manifest, outputs: [...kept, ...digests(figures)] };
  const finished = finishResults(draft, body);
  const outputs = [...draft.outputs, ...digests(finished)];

  // The manifest keeps its very bytes unless this release draws differently.
  const isSame = JSON.stringify(outputs) === JSON.stringify(manifest.outputs);
  const ledger = isSame ? readFileSync(join(folder, MANIFEST)) : jsonBytes({ ...manifest, outputs });
  await publishFolder(folder, new Map([...figures, ...finished]), [MANIFEST, ledger]);
  return join(folder, 'report.html');
}
