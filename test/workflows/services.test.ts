import { appendFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { DefaultLogger, NativeConnection, Runtime, Worker } from '@temporalio/worker';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { estimate } from '../../operations/analyse/estimate.js';
import { pulseQueue } from '../../schemas/builds.js';
import { firstDay } from '../../schemas/calendar.js';
import { deliver } from '../../worker/deliver.js';
import { freePort } from '../../worker/dev-server.js';
import { temporalActivities } from '../../worker/temporal-activities.js';
import { eventually, ssc } from '../support/cli.js';
import { writeFiles } from '../support/folders.js';
import { faultyProxy, listener } from '../support/proxies.js';
import { CALENDAR, registryRecords } from '../support/registries.js';
import { historyOf, startS3, startWorker, useCluster } from '../support/servers.js';
import { studyFolder, studyText } from '../support/studies.js';

// What S3, webhooks, Prometheus and Temporal expect of us.

const QUICK = { estimator: { method: 'did' }, bootstrap: { replicates: 0 }, grid: { horizon: 400 } };
const cluster = useCluster({ worker: false });
let s3;
beforeAll(async () => {
  s3 = await startS3();
});
afterAll(() => s3.stop());

const addDeaths = (folder, name) =>
  appendFileSync(
    join(folder, 'extracts/1.csv'),
    [1, 2, 3, 4, 5].map((i) => `${name}${i},site-1,1,1,1,1,60,I\n`).join(''),
  );

test('a schedule is heard of when all is well, and a withheld firing is no baseline', async () => {
  const folder = studyFolder(QUICK);
  const hook = await listener();
  const port = await freePort();
  const env = { ...cluster.env, ...s3.env, SSC_STORE: 's3://bucket/heard' };
  const flags = `--task-queue heard --metrics ${port} --webhook ${hook.url} --webhook-success --webhook-threshold 1`;
  let worker = await startWorker(env, flags);
  const metrics = async () => (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  expect(await metrics()).toMatch(/^ssc_runs_total\{[^}]*status="failed"[^}]*\} 0$/m);
  const fire = async () => {
    const before = hook.heard.length;
    await ssc('schedule trigger trial', folder, env);
    return eventually(() => hook.heard[before]);
  };
  await ssc('schedule create study.yaml --every 1000w --strict --out out --task-queue heard', folder, env);
  const first = await fire();
  expect(first.events).toContain('succeeded');
  expect(await fire()).toMatchObject({ status: 'unchanged', events: ['succeeded'] });

  addDeaths(folder, 'a');
  writeFiles(folder, { 'study.yaml': studyText({ ...QUICK, diagnostics: { events: { fail: 10_000 } } }) });
  expect((await fire()).events).not.toContain('succeeded');
  writeFiles(folder, { 'study.yaml': studyText(QUICK) });
  const recovered = await fire();
  expect(recovered).toMatchObject({
    events: ['verdict_changed', 'effect_moved', 'succeeded'],
    previous: { runId: first.runId },
    attribution: [{ unit: 'site-1', patients: { added: 5 } }],
    attachments: [{ content: { type: 'AdaptiveCard' } }],
  });
  expect(recovered.text).toContain('days from the data of site-1 (new patients: 5)');
  expect((await ssc('runs --json', folder, env)).json().at(-1).changes).toEqual(['extracts/1.csv changed']);
  expect((await ssc(`rerun ${first.runId} --task-queue heard --json`, folder, env)).json().effects).toEqual(
    first.effects,
  );
  expect(hook.heard).toHaveLength(4);

  const lastSuccess = async () =>
    Number(/^ssc_last_success_timestamp_seconds\{[^}]*study="trial"[^}]*\} (\d+)/m.exec(await metrics())[1]);
  const heardAt = await lastSuccess();
  expect(await metrics()).toMatch(/^ssc_runs\{[^}]*status="unchanged"[^}]*\} 1$/m);
  await worker.stop();
  worker = await startWorker(env, flags);
  expect(await lastSuccess()).toBe(heardAt);
  await worker.stop();
});

test('the webhook waits as long as it is asked to, within reason', async () => {
  const patient = await listener([429, { 'retry-after': '1' }]);
  expect([await deliver(patient.url, '{}'), patient.heard]).toEqual([undefined, [{}]]);
  const tomorrow = await listener([503, { 'retry-after': new Date(Date.now() + 864e5).toUTCString() }]);
  expect([await deliver(tomorrow.url, '{}'), tomorrow.heard]).toEqual([expect.stringContaining('503'), []]);
});

test('a streamed upload is sent again after RequestTimeout, and every upload names the KMS key', async () => {
  const keys = [];
  const stalled = new Set();
  const url = await faultyProxy(s3.env.AWS_ENDPOINT_URL, (request, response) => {
    if (request.method !== 'PUT') return false;
    keys.push(
      `${request.headers['x-amz-server-side-encryption']} ${request.headers['x-amz-server-side-encryption-aws-kms-key-id']}`,
    );
    if (stalled.has(request.url) || !request.url.includes('/objects/')) return false;
    stalled.add(request.url);
    request.resume().on('end', () => response.writeHead(400).end('<Error><Code>RequestTimeout</Code></Error>'));
    return true;
  });
  const env = { ...s3.env, AWS_ENDPOINT_URL: url, SSC_KMS_KEY: 'alias/registry' };
  expect((await ssc('run study.yaml --store s3://bucket/stalled', studyFolder(QUICK), env)).status).toBe(0);
  expect(new Set(keys)).toEqual(new Set(['aws:kms alias/registry']));
});

test("a step waits for a worker that is busy, and does not leave its build's queue", async () => {
  const folder = studyFolder(QUICK);
  Runtime.install({ logger: new DefaultLogger('ERROR') });
  const connection = await NativeConnection.connect({ address: cluster.server.address });
  const activities = temporalActivities({}, { queue: 'busy@own' });
  const serve = (taskQueue, more) => Worker.create({ connection, taskQueue, activities, ...more });
  const shared = await serve('busy', { workflowBundle: { codePath: resolve('dist/workflow-bundle.js') } });
  let hasAsked = false;
  const answer = async () => {
    hasAsked = true;
    return true;
  };
  const pulse = await serve(pulseQueue('busy@own'), { activities: { pulse: answer } });
  const events = await shared.runUntil(() =>
    pulse.runUntil(async () => {
      const { runId } = (await ssc('run study.yaml --detach --json --task-queue busy', folder, cluster.env)).json();
      // A worker with no free slot does not poll, just as this one, which has not started.
      await eventually(() => hasAsked);
      await (await serve('busy@own')).runUntil(() => ssc(`status ${runId} --wait`, folder, cluster.env));
      return historyOf(cluster.env, runId);
    }),
  );
  await connection.close();
  const onShared = events.flatMap(({ activityTaskScheduledEventAttributes: step }) =>
    step?.taskQueue.name === 'busy' ? step.activityType.name : [],
  );
  expect([onShared, events.at(-1).workflowExecutionCompletedEventAttributes]).toEqual([['openRun'], expect.anything()]);
});

test("a site whose data end well before the others' is pointed out", () => {
  const stop = firstDay('2016-01-01');
  const records = registryRecords().flatMap((record) => {
    const longest = record.unit === 'site-3' ? stop - firstDay(record.start) : Number.POSITIVE_INFINITY;
    return longest < 0
      ? []
      : { ...record, time: Math.min(record.time, longest), event: record.time > longest ? 0 : record.event };
  });
  const warningsOf = (some) => estimate(some, { ...CALENDAR, ...QUICK, timeUnit: 'days' }).warnings.join();
  expect(warningsOf(records)).toMatch(/data end well before the others': site-3 \(\d+ months\)\./);
  expect(warningsOf(registryRecords())).not.toContain('well before');
});
