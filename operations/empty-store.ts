import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Store } from '../lib/store/store.js';

/** Lends a private store with nothing cached, and removes it afterwards. */
export async function withEmptyStore<T>(work: (store: Store) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'ssc-store-'));
  try {
    return await work(await Store.open(folder));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
