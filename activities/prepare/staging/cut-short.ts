import { open } from 'node:fs/promises';
import { InputError } from '../../../lib/basics/errors.js';
import { sha256File } from '../../../lib/store/hash.js';
import type { Store } from '../../../lib/store/store.js';
import type { FileDigest, Plan } from '../../../schemas/run.js';

/** Null unless the file is the start of its earlier self. Then, whether it stops in the middle of a line. */
async function truncation(store: Store, now: FileDigest, before: FileDigest): Promise<{ midLine: boolean } | null> {
  if (now.bytes === 0 || now.bytes >= before.bytes || !(await store.isIntact(before.sha256))) return null;
  return store.withFiles([before.sha256], async ([earlier]) => {
    if ((await sha256File(earlier, now.bytes)) !== now.sha256) return null;
    const file = await open(earlier);
    const { buffer } = await file.read(Buffer.alloc(2), 0, 2, now.bytes - 1).finally(() => file.close());
    return { midLine: !buffer.includes('\n') && !buffer.includes('\r') };
  });
}

/**
 * A copy that stalled can leave a file that parses. Nobody watches a scheduled run, so each file is compared with the
 * last good run's: one cut within a line is refused, and one cut at a line end gets a warning.
 */
export async function checkNotCutShort(
  store: Store,
  inputs: Plan['inputs'],
  previous: FileDigest[],
): Promise<string[]> {
  const earlier = new Map(previous.map((file) => [file.path, file]));
  const warnings: string[] = [];
  for (const input of inputs) {
    const before = earlier.get(input.path);
    const cut = before && (await truncation(store, input, before));
    if (cut?.midLine) {
      const cause = 'it is the start of the file that the last run read, and stops in the middle of a line.';
      throw new InputError({ where: input.path, kind: 'file is half written', cause, remedy: 'Copy it again.' });
    }
    if (cut)
      warnings.push(`${input.path} has lost rows from its end since the last run. Check that it was copied whole.`);
  }
  return warnings;
}
