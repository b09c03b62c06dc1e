import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { finishResults } from '../../lib/report/finish.js';
import { drawReport } from '../../lib/report/report.js';
import { digestOf, jsonBytes, publishFolder } from '../../lib/store/results-folder.js';
import { MANIFEST } from '../../schemas/run.js';
import { readResults } from './results.js';

export const isTable = (path: string) => /\.(arrow|csv)$/.test(path);

/** The page and its figures as this release draws them from a folder's tables, and the outputs to list with them. */
export function redraw(folder: string) {
  const { manifest, tables } = readResults(folder);
  const { body, figures } = drawReport(tables, manifest);
  const digests = (files: Map<string, Uint8Array>) => [...files].map(([path, bytes]) => digestOf(path, bytes));
  const kept = manifest.outputs.filter(({ path }) => isTable(path));
  const draft = { ...manifest, outputs: [...kept, ...digests(figures)] };
  const finished = finishResults(draft, body);
  return { manifest, files: new Map([...figures, ...finished]), outputs: [...draft.outputs, ...digests(finished)] };
}

/** Draws the page and its figures again. It needs no store. */
export async function redrawReport(folder: string): Promise<string> {
  const { manifest, files, outputs } = redraw(folder);
  // The manifest keeps its very bytes unless this release draws differently.
  const ledger = isDeepStrictEqual(outputs, manifest.outputs)
    ? readFileSync(join(folder, MANIFEST))
    : jsonBytes({ ...manifest, outputs });
  await publishFolder(folder, files, [MANIFEST, ledger]);
  return join(folder, 'report.html');
}
