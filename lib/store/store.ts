import { join, resolve } from 'node:path';
import * as z from 'zod';
import { FORMAT_VERSION, sha256Schema } from '../../schemas/run.js';
import { mapBounded } from '../basics/concurrency.js';
import { DamagedArtifact, InputError, type StorageError } from '../basics/errors.js';
import { privateFolder, removeFolder } from '../basics/private-folders.js';
import type { Backend } from './backend.js';
import { FolderBackend } from './folder-backend.js';
import { sha256, sha256File } from './hash.js';
import { pack, unpack } from './pack.js';

const MARKER = 'store.json';

const stepRecordSchema = z.object({
  key: sha256Schema,
  step: z.string(),
  /** The hash of the code that ran it. Version 0.1.0 wrote none. */
  build: z.string().optional(),
  output: sha256Schema,
  files: z.array(sha256Schema),
});

/** A finished step: its output, and the other artifacts that the output refers to. */
export type StepRecord = z.output<typeof stepRecordSchema>;

export const isS3 = (location: string) => location.startsWith('s3://');
export const objectKey = (hash: string) => `objects/${hash.slice(0, 1)}/${hash}`;
export const stepKey = (key: string) => `steps/${key.slice(0, 1)}/${key}.json`;

/** A store's address in full. The default is `SSC_STORE`, else `.ssc/store` in the working folder. */
export function storeLocation(given?: string): string {
  const location = given ?? (process.env.SSC_STORE || '.ssc/store');
  if (!isS3(location)) return resolve(location);
  if (/^s3:\/\/[^/]/.test(location)) return location.replace(/\/+$/, '');
  throw new InputError({
    where: location,
    kind: 'bad store',
    cause: 'there is no bucket.',
    remedy: 'Write s3://BUCKET/PREFIX.',
  });
}

/** Parses stored JSON, or gives null if it is damaged. */
export function parseStored<S extends z.ZodType>(schema: S, bytes: Uint8Array | null): z.output<S> | null {
  try {
    return bytes && schema.parse(JSON.parse(Buffer.from(bytes).toString()), { jitless: true });
  } catch {
    return null;
  }
}

export function refuseLaterFormat(where: string, bytes: Uint8Array | null, latest = FORMAT_VERSION): void {
  const version = parseStored(z.object({ formatVersion: z.number() }), bytes)?.formatVersion ?? latest;
  if (version <= latest) return;
  const cause = `it has format version ${version}, and this release reads up to ${latest}.`;
  throw new InputError({ where, kind: 'later format', cause, remedy: 'Upgrade synthetic-survival-control.' });
}

/** Immutable artifacts under the hash of their content, and a record of each finished step. Every read is checked. */
export class Store {
  private constructor(
    readonly backend: Backend,
    private isMarked: boolean,
  ) {}

  /** Nothing is created until something is written. */
  static async open(given?: string): Promise<Store> {
    const location = storeLocation(given);
    const backend = isS3(location)
      ? new (await import('./s3-backend.js')).S3Backend(location)
      : new FolderBackend(location);
    const marker = await backend.read(MARKER);
    refuseLaterFormat(location, marker);
    return new Store(backend, marker !== null);
  }

  get location(): string {
    return this.backend.location;
  }

  /** Whether anything was ever stored here. */
  get exists(): boolean {
    return this.isMarked;
  }

  async write(key: string, content: Uint8Array | string): Promise<void> {
    if (!this.isMarked) await this.backend.write(MARKER, Buffer.from(`{ "formatVersion": ${FORMAT_VERSION} }\n`));
    this.isMarked = true;
    await this.backend.write(key, typeof content === 'string' ? Buffer.from(content) : content);
  }

  private unusable(hash: string, state: 'missing' | 'corrupt'): StorageError {
    const advice =
      state === 'missing' ? 'Check that every command and worker uses the same --store.' : 'It was not used.';
    return new DamagedArtifact(
      `${objectKey(hash)} is ${state} in the store ${this.location}. ${advice} Running the study again rebuilds it.`,
    );
  }

  async put(bytes: Uint8Array): Promise<string> {
    const hash = sha256(bytes);
    await this.write(objectKey(hash), bytes);
    return hash;
  }

  /** Throws a {@link StorageError} if the artifact is missing or corrupt. */
  async get(hash: string): Promise<Uint8Array> {
    const bytes = await this.backend.read(objectKey(hash));
    if (!bytes) throw this.unusable(hash, 'missing');
    if (sha256(bytes) !== hash) throw this.unusable(hash, 'corrupt');
    return bytes;
  }

  putValue(value: unknown): Promise<string> {
    return this.put(pack(value));
  }

  async getValue<T>(hash: string): Promise<T> {
    return unpack<T>(await this.get(hash));
  }

  /** Takes in a file from a scratch folder. */
  async putFile(path: string): Promise<string> {
    const hash = await sha256File(path);
    await this.backend.adopt(objectKey(hash), path);
    return hash;
  }

  /** The path of a checked local copy, valid while the scratch folder is. */
  async getFile(hash: string, scratch: string): Promise<string> {
    const path = await this.backend.localFile(objectKey(hash), join(scratch, hash));
    if (!path) throw this.unusable(hash, 'missing');
    if ((await sha256File(path)) !== hash) throw this.unusable(hash, 'corrupt');
    return path;
  }

  /** Lends checked local copies. */
  withFiles<T>(hashes: string[], work: (paths: string[]) => Promise<T>): Promise<T> {
    return this.withSpares(async (folder) => work(await mapBounded(hashes, 1, (hash) => this.getFile(hash, folder))));
  }

  isIntact(hash: string): Promise<boolean> {
    return this.withSpares(async (folder) => {
      const path = await this.backend.localFile(objectKey(hash), join(folder, hash));
      return path !== null && (await sha256File(path)) === hash;
    });
  }

  /** A folder store's files are read where they are, so only S3 needs somewhere to put them. */
  private withSpares<T>(work: (folder: string) => Promise<T>): Promise<T> {
    return isS3(this.location) ? this.withScratch(work) : work('');
  }

  /** Lends a private folder, and removes it afterwards. */
  async withScratch<T>(work: (folder: string) => Promise<T>): Promise<T> {
    const folder = privateFolder(this.backend.scratchRoot());
    try {
      return await work(folder);
    } finally {
      removeFolder(folder);
    }
  }

  /** Null if the step has not run, or if its record is damaged. */
  async getStep(key: string): Promise<StepRecord | null> {
    const record = parseStored(stepRecordSchema, await this.backend.read(stepKey(key)));
    return record?.key === key ? record : null;
  }

  putStep(record: StepRecord): Promise<void> {
    return this.write(stepKey(record.key), JSON.stringify(record));
  }
}
