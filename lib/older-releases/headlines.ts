import type { RunRecord, TargetEffect } from '../../schemas/run.js';
import type { Row } from '../../schemas/tables.js';
import { DamagedArtifact, StorageError } from '../basics/errors.js';
import { getFiles, getManifest } from '../store/results.js';
import type { Store } from '../store/store.js';
import { headlineIn } from '../study/headlines.js';

// Releases before 0.3 recorded only the difference in restricted mean survival for each target.

export type WithHeadline = Required<TargetEffect>;

/** An entry of a record or a manifest, by the best measure that it has itself. */
export function withOwnHeadline(effect: TargetEffect): WithHeadline {
  const { estimate, lower, upper, headline = { measure: 'rmst_difference', estimate, lower, upper } } = effect;
  return { ...effect, headline };
}

async function storedEffects(store: Store, manifest: string): Promise<Row<'effects'>[] | null> {
  const { decodeTables } = await import('../store/table-files.js');
  try {
    const { outputs } = await getManifest(store, manifest);
    const files = outputs.filter(({ path }) => path === 'effects.arrow');
    return decodeTables(await getFiles(store, files)).effects;
  } catch (error) {
    if (error instanceof DamagedArtifact || error instanceof StorageError) return null;
    throw error;
  }
}

/** A run's effects. Where its record has no headlines, they are read from its stored table. */
export async function effectsOf(
  store: Store | undefined,
  { headlines, manifest }: Pick<RunRecord, 'headlines' | 'manifest'>,
): Promise<WithHeadline[]> {
  const isOlder = headlines.some(({ headline }) => !headline);
  const rows = isOlder && store && manifest ? await storedEffects(store, manifest) : null;
  return headlines.map((effect) =>
    rows ? { ...effect, headline: headlineIn(rows, effect.target) } : withOwnHeadline(effect),
  );
}
