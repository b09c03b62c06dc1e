// A user's program. scripts/check-package.ts compiles and runs it against the installed package.
import assert from 'node:assert/strict';
import { resolve } from 'node:path';
import { TestWorkflowEnvironment } from '@temporalio/testing';
import { Worker } from '@temporalio/worker';
import { estimate, InputError, runStudy, type SurvivalRecord } from 'synthetic-survival-control';
import { createActivities } from 'synthetic-survival-control/activities';
import type { nightly } from './own-workflows.js';

const place = process.argv[2];
const records: SurvivalRecord[] = ['A', 'B', 'C'].flatMap((unit, u) =>
  Array.from({ length: 40 }, (_, i) => ({ unit, period: i % 2, treatment: 0, time: 1 + i + u, event: 1 })),
);
const survival: number[] = estimate(records, { target: 'B', grid: { points: 5 } }).counterfactual.survival;
assert.equal(survival.length, 5);
// @ts-expect-error The types know the methods.
assert.throws(() => estimate(records, { target: 'B', estimator: { method: 'magic' } }), InputError);

const { steps } = await runStudy('data/study.yaml', { out: `${place}/library`, store: `${place}/library-store` });
assert.ok(steps.computed > 0);
await assert.rejects(runStudy('none.yaml'), InputError);

const executable = { type: 'existing-path', path: String(process.env.TEMPORAL_CLI_PATH) } as const;
const server = await TestWorkflowEnvironment.createLocal({ server: { executable, ip: '127.0.0.1' } });
try {
  const worker = await Worker.create({
    connection: server.nativeConnection,
    taskQueue: 'own',
    workflowsPath: resolve('own-workflows.js'),
    activities: createActivities({ store: `${place}/store` }),
  });
  const args: [string, string] = [resolve('data/study.yaml'), resolve(place, 'out')];
  console.log(
    'own worker:',
    await worker.runUntil(
      server.client.workflow.execute<typeof nightly>('nightly', { workflowId: 'own', taskQueue: 'own', args }),
    ),
  );
} finally {
  await server.teardown();
}
