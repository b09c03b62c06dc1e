import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { freePort, startDevServer } from '../../worker/dev-server.js';
import { eventually, ssc, startSsc } from '../support/cli.js';
import { filesUnder, folderWith, tableBytes, writeFiles } from '../support/folders.js';
import { historyOf, latestWorkflow, startS3, startWorker, useClient } from '../support/servers.js';
import { runIn, simulatedRecords, studyFolder, studyText } from '../support/studies.js';

const STUDY = { targets: ['site-01'], estimator: { method: 'stacked' }, bootstrap: { replicates: 6000 } };

let folder;
let undisturbed;
beforeAll(async () => {
  folder = studyFolder(STUDY, simulatedRecords({ units: 16, patients: 400 }));
  undisturbed = tableBytes((await runIn(folder)).out);
});

/** Waits until some of the bootstrap is done and some is not. Gives the workflow's name. */
async function midBootstrap(env) {
  const { workflowId } = await eventually(() => latestWorkflow(env));
  const { done, total } = await useClient(env, (client) =>
    eventually(async () => {
      const { bootstrapBatch } = await client.workflow.getHandle(workflowId).query('progress');
      return bootstrapBatch?.done > 0 && bootstrapBatch;
    }),
  );
  expect(done).toBeLessThan(total);
  return workflowId;
}

const startsIn = (events) => events.flatMap((event) => event.activityTaskStartedEventAttributes ?? []);

test('a worker killed with SIGKILL mid-bootstrap changes no byte', async () => {
  const server = await startDevServer();
  const env = { TEMPORAL_ADDRESS: server.address };
  const doomed = await startWorker(env, '--threads 1');
  const run = startSsc('run study.yaml --out killed --store killed-store', folder, env);
  const workflowId = await midBootstrap(env);
  await doomed.stop('SIGKILL');
  const heir = await startWorker(env);
  expect((await run.done).status).toBe(0);
  expect(tableBytes(join(folder, 'killed'))).toEqual(undisturbed);
  expect(startsIn(await historyOf(env, workflowId)).some(({ attempt }) => attempt > 1)).toBe(true);
  expect((await heir.stop()).status).toBe(0);
  await server.stop();
});

test('a server restarted mid-run changes no byte, and the waiting command sees it through', async () => {
  const options = { port: await freePort(), database: join(folderWith(), 'temporal.db') };
  const first = await startDevServer(options);
  const env = { TEMPORAL_ADDRESS: first.address };
  const worker = await startWorker(env, '--threads 1');
  const run = startSsc('run study.yaml --out restarted --store restarted-store', folder, env);
  await midBootstrap(env);
  await first.stop();
  const second = await startDevServer(options);
  const { status, stderr } = await run.done;
  expect(status, stderr).toBe(0);
  expect(tableBytes(join(folder, 'restarted'))).toEqual(undisturbed);
  await worker.stop();
  await second.stop();
});

test('two workers with separate folders share a run through S3, whose sources are there too', async () => {
  const [s3, server] = [await startS3(), await startDevServer()];
  const env = { ...s3.env, TEMPORAL_ADDRESS: server.address };
  cpSync(join(folder, 'extracts'), join(s3.bucket, 'extracts'), { recursive: true });
  const client = writeFiles(folderWith(), {
    'study.yaml': studyText({ ...STUDY, sources: [{ path: 's3://bucket/extracts/*.csv' }] }),
  });
  const store = '--store s3://bucket/store';
  const workers = [await startWorker(env, `${store} --threads 1`), await startWorker(env, `${store} --threads 1`)];

  const { runId, out } = (await ssc(`run study.yaml --json ${store}`, client, env)).json();
  const { 'attrition.arrow': _, 'attrition.csv': __, ...tables } = undisturbed;
  expect(tableBytes(out)).toMatchObject(tables);
  expect(new Set(startsIn(await historyOf(env, runId)).map(({ identity }) => identity)).size).toBe(2);
  expect(filesUnder(client).filter((name) => !name.startsWith('results'))).toEqual(['study.yaml']);

  expect((await ssc(['verify', out], client, env)).status).toBe(0);
  expect((await ssc(`gc --json ${store}`, client, env)).json().runs).toEqual([]);
  expect(await ssc(`runs ${store}`, client, { ...env, AWS_SECRET_ACCESS_KEY: 'wrong' })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('AWS credentials'),
  });
  await Promise.all(workers.map((worker) => worker.stop()));
  await Promise.all([server.stop(), s3.stop()]);
});
