import { createReadStream, createWriteStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import {
  DeleteObjectCommand,
  GetObjectCommand,
  PutObjectCommand,
  paginateListObjectsV2,
  S3Client,
} from '@aws-sdk/client-s3';
import { errorCode, errorMessage, StorageError } from '../basics/errors.js';
import type { Backend, Entry } from './backend.js';

let shared: S3Client | undefined;

/** Credentials, region and endpoint come from the usual AWS settings. */
function client(): S3Client {
  const { env } = process;
  // The version is pinned, so its notice about future ones is no concern of the user's.
  env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const hasEndpoint = Boolean(env.AWS_ENDPOINT_URL_S3 ?? env.AWS_ENDPOINT_URL);
  shared ??= new S3Client({
    region: env.AWS_REGION ?? env.AWS_DEFAULT_REGION ?? (hasEndpoint ? 'us-east-1' : undefined),
    // Servers other than Amazon's need path-style addresses, and many refuse uploads with trailing checksums.
    forcePathStyle: hasEndpoint,
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: { connectionTimeout: 10_000, socketTimeout: 120_000 },
  });
  return shared;
}

/** A bucket and prefix. Nothing rests on conditional writes: two writers of one key write equivalent content. */
export class S3Backend implements Backend {
  private readonly bucket: string;
  private readonly prefix: string;

  constructor(readonly location: string) {
    const [bucket, ...folders] = location.slice('s3://'.length).split('/').filter(Boolean);
    this.bucket = bucket;
    this.prefix = folders.map((folder) => `${folder}/`).join('');
  }

  private at(key: string) {
    return { Bucket: this.bucket, Key: this.prefix + key };
  }

  private async request<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (errorCode(error) === 'ENOSPC') throw error;
      const cause = `${error instanceof Error ? error.name : 'Error'}: ${errorMessage(error) || errorCode(error)}`;
      throw new StorageError(`${this.location}: ${cause}\nCheck the bucket, the AWS credentials and AWS_ENDPOINT_URL.`);
    }
  }

  private async body(key: string) {
    try {
      return (await client().send(new GetObjectCommand(this.at(key)))).Body ?? null;
    } catch (error) {
      if (error instanceof Error && error.name === 'NoSuchKey') return null;
      throw error;
    }
  }

  read(key: string): Promise<Uint8Array | null> {
    return this.request(async () => (await this.body(key))?.transformToByteArray() ?? null);
  }

  async write(key: string, bytes: Uint8Array): Promise<void> {
    await this.request(() => client().send(new PutObjectCommand({ ...this.at(key), Body: bytes })));
  }

  localFile(key: string, spare: string): Promise<string | null> {
    return this.request(async () => {
      const body = await this.body(key);
      if (!(body instanceof Readable)) return null;
      await pipeline(body, createWriteStream(spare, { mode: 0o600 }));
      return spare;
    });
  }

  async adopt(key: string, path: string): Promise<void> {
    const { size } = await stat(path);
    await this.request(() =>
      client().send(new PutObjectCommand({ ...this.at(key), Body: createReadStream(path), ContentLength: size })),
    );
  }

  list(folder: string): Promise<Entry[]> {
    return this.request(async () => {
      const entries: Entry[] = [];
      const query = { Bucket: this.bucket, Prefix: this.prefix + (folder ? `${folder}/` : '') };
      for await (const page of paginateListObjectsV2({ client: client() }, query)) {
        for (const { Key = '', Size = 0, LastModified = new Date() } of page.Contents ?? []) {
          entries.push({ key: Key.slice(this.prefix.length), bytes: Size, modified: LastModified });
        }
      }
      return entries;
    });
  }

  async remove(key: string): Promise<void> {
    await this.request(() => client().send(new DeleteObjectCommand(this.at(key))));
  }

  scratchRoot(): string {
    return tmpdir();
  }
}
