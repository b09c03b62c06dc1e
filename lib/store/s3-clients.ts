import { S3Client, S3ServiceException } from '@aws-sdk/client-s3';

let usual: S3Client | undefined;
/** For the buckets that turned out to be in another region than the settings name. */
const elsewhere = new Map<string, S3Client>();

/** Credentials, region and endpoint come from the usual AWS settings. */
function newClient(region?: string): S3Client {
  const { env } = process;
  // The version is pinned, so its notice about future ones is no concern of the user's.
  env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const hasEndpoint = Boolean(env.AWS_ENDPOINT_URL_S3 ?? env.AWS_ENDPOINT_URL);
  return new S3Client({
    region: region ?? env.AWS_REGION ?? env.AWS_DEFAULT_REGION ?? (hasEndpoint ? 'us-east-1' : undefined),
    // Servers other than Amazon's need path-style addresses, and many refuse uploads with trailing checksums.
    forcePathStyle: hasEndpoint,
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: { connectionTimeout: 10_000, socketTimeout: 120_000 },
  });
}

/** The bucket's region, if that is why a request was turned down. */
function regionNamedBy(error: unknown): string | undefined {
  if (!(error instanceof S3ServiceException)) return undefined;
  const { statusCode = 0, headers } = error.$response ?? {};
  return [301, 307, 400].includes(statusCode) ? headers?.['x-amz-bucket-region'] : undefined;
}

/**
 * Lends a client for a bucket's own region, which is learnt once. The SDK's `followRegionRedirects` learns it for each
 * request, by changing a client that other requests are using, and sends a stream again that it has already read.
 */
export async function withS3Client<T>(bucket: string, work: (client: S3Client) => Promise<T>): Promise<T> {
  usual ??= newClient();
  const client = elsewhere.get(bucket) ?? usual;
  try {
    return await work(client);
  } catch (error) {
    const region = regionNamedBy(error);
    if (!region || region === (await client.config.region())) throw error;
    const moved = newClient(region);
    elsewhere.set(bucket, moved);
    return work(moved);
  }
}
