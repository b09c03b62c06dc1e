import { createHash } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout } from 'node:timers/promises';
import {
  DeleteObjectCommand,
  GetObjectCommand,
  PutObjectCommand,
  paginateListObjectsV2,
  type S3Client,
  S3ServiceException,
} from '@aws-sdk/client-s3';
import { errorCode, errorMessage, StorageError, StoreOutage } from '../basics/errors.js';
import type { Backend, Entry } from './backend.js';
import { withS3Client } from './s3-clients.js';

/** The SDK retries neither a streamed upload nor a download that breaks off. */
const PAUSES_MS = [200, 1000, 3000];
const NETWORK_FAULT = /^(ECONN|EPIPE|ETIMEDOUT|EAI_AGAIN|ENOTFOUND|EHOST|ENET|ERR_STREAM_PREMATURE_CLOSE)/;

function mayPass(error: unknown): boolean {
  const status =
    error instanceof S3ServiceException || (error instanceof Error && '$metadata' in error)
      ? (error as S3ServiceException).$metadata.httpStatusCode
      : undefined;
  // S3 answers an upload that stalled with a 400.
  if (error instanceof Error && error.name === 'RequestTimeout') return true;
  if (status !== undefined) return (status >= 500 && status !== 501) || status === 408 || status === 429;
  return NETWORK_FAULT.test(errorCode(error) ?? '') || (error instanceof Error && error.name === 'TimeoutError');
}

/** Every S3 server checks this header, and a bucket with Object Lock demands a checksum. */
async function md5Of(pieces: Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<string> {
  const hash = createHash('md5');
  for await (const piece of pieces) hash.update(piece);
  return hash.digest('base64');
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

  /** With `SSC_KMS_KEY`, S3 is asked to encrypt every object with that key. */
  private upload(key: string) {
    const SSEKMSKeyId = process.env.SSC_KMS_KEY;
    return { ...this.at(key), ...(SSEKMSKeyId && { ServerSideEncryption: 'aws:kms' as const, SSEKMSKeyId }) };
  }

  private async request<T>(work: (client: S3Client) => Promise<T>, pauses = PAUSES_MS): Promise<T> {
    try {
      return await withS3Client(this.bucket, work);
    } catch (error) {
      if (errorCode(error) === 'ENOSPC') throw error;
      if (mayPass(error) && pauses.length > 0)
        return setTimeout(pauses[0]).then(() => this.request(work, pauses.slice(1)));
      const name = error instanceof Error ? error.name : 'Error';
      const advice =
        name === 'AccessDenied' ? ' Without s3:ListBucket, even a key that is merely absent is denied.' : '';
      throw new (mayPass(error) ? StoreOutage : StorageError)(
        `${this.location}: ${name}: ${errorMessage(error) || errorCode(error)}\nCheck the bucket, the AWS credentials and AWS_ENDPOINT_URL.${advice}`,
      );
    }
  }

  private async body(client: S3Client, key: string) {
    try {
      return (await client.send(new GetObjectCommand(this.at(key)))).Body ?? null;
    } catch (error) {
      if (error instanceof Error && error.name === 'NoSuchKey') return null;
      throw error;
    }
  }

  read(key: string): Promise<Uint8Array | null> {
    return this.request(async (client) => (await this.body(client, key))?.transformToByteArray() ?? null);
  }

  async write(key: string, bytes: Uint8Array): Promise<void> {
    const ContentMD5 = await md5Of([bytes]);
    await this.request((client) => client.send(new PutObjectCommand({ ...this.upload(key), Body: bytes, ContentMD5 })));
  }

  localFile(key: string, spare: string): Promise<string | null> {
    return this.request(async (client) => {
      const body = await this.body(client, key);
      if (!(body instanceof Readable)) return null;
      await pipeline(body, createWriteStream(spare, { mode: 0o600 }));
      return spare;
    });
  }

  async adopt(key: string, path: string): Promise<void> {
    const { size } = await stat(path);
    const upload = { ...this.upload(key), ContentLength: size, ContentMD5: await md5Of(createReadStream(path)) };
    await this.request(async (client) => {
      const Body = createReadStream(path);
      // The answer can come before the file's end is seen. To close the file then would leave the request open.
      await client.send(new PutObjectCommand({ ...upload, Body })).catch((error: unknown) => {
        Body.destroy();
        throw error;
      });
    });
  }

  list(folder: string): Promise<Entry[]> {
    return this.request(async (client) => {
      const entries: Entry[] = [];
      const query = { Bucket: this.bucket, Prefix: this.prefix + (folder ? `${folder}/` : '') };
      for await (const page of paginateListObjectsV2({ client }, query)) {
        for (const { Key = '', Size = 0, LastModified = new Date() } of page.Contents ?? []) {
          entries.push({ key: Key.slice(this.prefix.length), bytes: Size, modified: LastModified });
        }
      }
      return entries;
    });
  }

  async remove(key: string): Promise<void> {
    await this.request((client) => client.send(new DeleteObjectCommand(this.at(key))));
  }

  scratchRoot(): string {
    return tmpdir();
  }
}
