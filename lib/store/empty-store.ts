import { tmpdir } from 'node:os';
import { privateFolder, removeFolder } from '../basics/private-folders.js';
import { Store } from './store.js';

/** Lends a private store with nothing cached, and removes it afterwards. */
export async function withEmptyStore<T>(work: (store: Store) => Promise<T>): Promise<T> {
  const folder = privateFolder(tmpdir());
  try {
    return await work(await Store.open(folder));
  } finally {
    removeFolder(folder);
  }
}
