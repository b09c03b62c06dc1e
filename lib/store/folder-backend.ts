import { randomUUID } from 'node:crypto';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { errorCode, StoreOutage } from '../basics/errors.js';
import type { Backend, Entry } from './backend.js';

const SCRATCH = 'scratch';

/**
 * A folder whose files only their owner can read. Calls are synchronous: most blobs are small, and Node's I/O threads
 * are busy with DuckDB.
 */
export class FolderBackend implements Backend {
  private wasThere = false;

  constructor(readonly location: string) {}

  /** A folder that has gone from under a run was most likely unmounted. To make it anew would split the store. */
  private isMissing(path: string): boolean {
    if (existsSync(path)) {
      this.wasThere = true;
      return false;
    }
    if (this.wasThere && !existsSync(this.location))
      throw new StoreOutage(`The store ${this.location} is no longer there.`);
    return true;
  }

  private folder(path: string): string {
    if (!this.isMissing(path)) return path;
    const isNew = !existsSync(this.location);
    mkdirSync(path, { recursive: true, mode: 0o700 });
    // Patient rows must not be committed by accident.
    if (isNew) writeFileSync(join(this.location, '.gitignore'), '*\n', { mode: 0o600 });
    return path;
  }

  /** The folder is nearly always there, so it is looked for only after a failure. */
  private inFolder(path: string, write: () => void): void {
    try {
      write();
      this.wasThere = true;
    } catch (error) {
      if (errorCode(error) !== 'ENOENT') throw error;
      this.folder(path);
      write();
    }
  }

  async read(key: string): Promise<Uint8Array | null> {
    const path = join(this.location, key);
    try {
      return this.isMissing(path) ? null : readFileSync(path);
    } catch (error) {
      if (errorCode(error) === 'ENOENT') return null;
      throw error;
    }
  }

  private holds(key: string, bytes: Uint8Array): boolean {
    const path = join(this.location, key);
    return statSync(path, { throwIfNoEntry: false })?.size === bytes.length && readFileSync(path).equals(bytes);
  }

  async write(key: string, bytes: Uint8Array): Promise<void> {
    // Studies share many small files, and to replace one makes the file system flush it.
    if (this.holds(key, bytes)) return;
    const draft = join(this.location, SCRATCH, randomUUID());
    try {
      this.inFolder(dirname(draft), () => writeFileSync(draft, bytes, { mode: 0o600 }));
      this.moveIn(key, draft);
    } catch (error) {
      rmSync(draft, { force: true });
      throw error;
    }
  }

  private moveIn(key: string, path: string): void {
    const destination = join(this.location, key);
    this.inFolder(dirname(destination), () => renameSync(path, destination));
  }

  async localFile(key: string): Promise<string | null> {
    const path = join(this.location, key);
    return this.isMissing(path) ? null : path;
  }

  async adopt(key: string, path: string): Promise<void> {
    chmodSync(path, 0o600);
    this.moveIn(key, path);
  }

  async list(folder: string): Promise<Entry[]> {
    const root = join(this.location, folder);
    if (this.isMissing(root)) return [];
    return readdirSync(root, { recursive: true, encoding: 'utf8' }).flatMap((name) => {
      const stats = statSync(join(root, name), { throwIfNoEntry: false });
      return stats?.isFile()
        ? { key: `${folder}/${name.replaceAll('\\', '/')}`, bytes: stats.size, modified: stats.mtime }
        : [];
    });
  }

  async remove(key: string): Promise<void> {
    rmSync(join(this.location, key), { force: true });
  }

  /** On the store's own file system, so that a finished file is moved in and not copied. */
  scratchRoot(): string {
    return this.folder(join(this.location, SCRATCH));
  }
}
