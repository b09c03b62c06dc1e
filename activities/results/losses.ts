import { DamagedArtifact } from '../../lib/basics/errors.js';
import { abridge } from '../../lib/basics/text.js';
import { getFiles, getManifest } from '../../lib/store/results.js';
import type { Store } from '../../lib/store/store.js';
import type { FileDigest, RunRecord } from '../../schemas/run.js';

/** Each source's rows, where none of its counts is hidden, and the units. */
async function extentOf(store: Store, files: FileDigest[]) {
  const { decodeTables } = await import('../../lib/store/table-files.js');
  const wanted = files.filter(({ path }) => path === 'attrition.arrow' || path === 'cohorts.arrow');
  const { attrition, cohorts } = decodeTables(await getFiles(store, wanted));
  const rows = new Map<string, { least: number; hidden: number }>();
  for (const { source, rows: count } of attrition) {
    const { least, hidden } = rows.get(source) ?? { least: 0, hidden: 0 };
    rows.set(source, { least: least + (count ?? 1), hidden: hidden + Number(count === null) });
  }
  return { rows, units: new Set(cohorts.map(({ unit }) => unit)) };
}

/** What the last published run had that this one lacks. Registries grow, so a loss is most often a failed delivery. */
export async function lossesSince(
  store: Store,
  previous: RunRecord | undefined,
  files: FileDigest[],
  minCellCount: number,
): Promise<string[]> {
  if (!previous?.manifest) return [];
  try {
    const manifest = await getManifest(store, previous.manifest);
    const before = await extentOf(store, manifest.outputs);
    const now = await extentOf(store, files);
    const gone = [...before.rows.keys()].filter((source) => !now.rows.has(source));
    const shrunk = [...now.rows].flatMap(([source, { least, hidden }]) =>
      least + hidden * minCellCount < Number(before.rows.get(source)?.least) ? source : [],
    );
    const units = [...before.units].filter((unit) => !now.units.has(unit));
    const losses = {
      'these files are gone': gone,
      'these files have fewer rows': shrunk,
      'these units are no longer in the analysis': units,
    };
    return Object.entries(losses).flatMap(([text, names]) =>
      names.length > 0 ? `Since the last run, ${text}: ${abridge(names)}.` : [],
    );
  } catch (error) {
    // `changes` says that the last run cannot be read.
    if (error instanceof DamagedArtifact) return [];
    throw error;
  }
}
