import { mapBounded } from '../../lib/basics/concurrency.js';
import { InputError } from '../../lib/basics/errors.js';
import type { Store } from '../../lib/store/store.js';
import type { Plan } from '../../schemas/run.js';
import { mortalitySourcesOf } from '../../schemas/study.js';

/** The files of `expectedMortality`, each with the keys that say how to read it. */
export function populationFilesOf({ study, inputs }: Plan) {
  const sources = mortalitySourcesOf(study);
  return inputs
    .filter(({ role }) => role)
    .map(({ path, sha256, source }) => ({ name: path, sha256, source: sources[source] }));
}

/** Stores the population's life table, if the study has one. Its problems are returned, to be reported with the extracts'. */
export async function storePopulation(store: Store, plan: Plan, keep: (hash: string) => string) {
  const files = populationFilesOf(plan);
  if (files.length === 0) return { problems: [] };
  const { readPopulation } = await import('../../lib/ingest/cohorts/population-file.js');
  try {
    const population = await store.withScratch(async (scratch) => {
      const copies = await mapBounded(files, 1, async (file) => ({
        ...file,
        path: await store.getFile(file.sha256, scratch),
      }));
      return readPopulation(copies, scratch);
    });
    const { name, notes } = population;
    return { problems: [], population: { name, notes, tables: keep(await store.putValue(population)) } };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { problems: error.problems };
  }
}
