import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { freePort, isListening, startDevServer } from '../../worker/dev-server.js';
import { withClient } from '../../worker/temporal-client.js';
import { settingsFor } from '../../worker/temporal-settings.js';
import { eventually, start, startSsc } from './cli.js';
import { folderWith } from './folders.js';

export async function startWorker(env, flags = '') {
  const worker = startSsc(`worker ${flags}`.trim(), folderWith(), env);
  await eventually(() => worker.output.stderr.includes('Worker ready'));
  return worker;
}

export const useClient = (env, work) => withClient(work, settingsFor(env.TEMPORAL_ADDRESS));

/** A Temporal server for a test file, with a worker process unless the tests bring their own. */
export function useCluster({ worker = true } = {}) {
  const cluster = {};
  beforeAll(async () => {
    cluster.server = await startDevServer();
    cluster.env = { TEMPORAL_ADDRESS: cluster.server.address };
    cluster.worker = worker ? await startWorker(cluster.env) : null;
  });
  afterAll(async () => {
    await cluster.worker?.stop();
    await cluster.server.stop();
  });
  return cluster;
}

export function historyOf(env, workflowId) {
  return useClient(env, async (client) => (await client.workflow.getHandle(workflowId).fetchHistory()).events);
}

/** Every string and payload in some history events, decoded. */
export function textOf(value) {
  if (value instanceof Uint8Array) return Buffer.from(value).toString();
  return typeof value === 'object' && value !== null ? Object.values(value).map(textOf).join('\n') : String(value);
}

export function latestWorkflow(env) {
  return useClient(env, async (client) => {
    const all = [];
    for await (const each of client.workflow.list()) all.push(each);
    return all.sort((a, b) => b.startTime - a.startTime)[0];
  });
}

/** A real S3 server on loopback, with the bucket `bucket`. */
export async function startS3() {
  const root = folderWith();
  mkdirSync(join(root, 'bucket'));
  const port = await freePort();
  const flags = ['--addr', `127.0.0.1:${port}`, '--auth-key', 'key,secret', '--config', '/dev/null'];
  const server = start(process.env.RCLONE_PATH, ['serve', 's3', root, ...flags], root);
  await eventually(() => isListening(port));
  const env = {
    AWS_ENDPOINT_URL: `http://127.0.0.1:${port}`,
    AWS_ACCESS_KEY_ID: 'key',
    AWS_SECRET_ACCESS_KEY: 'secret',
  };
  return { ...server, bucket: join(root, 'bucket'), env };
}
