import { join } from 'node:path';
import type { Client } from '@temporalio/client';
import { workFolder } from '../scripts/packaging.js';
import { withClient } from '../worker/temporal-client.js';
import { settingsFor } from '../worker/temporal-settings.js';
import { printTable } from './markdown.js';
import { measure, printMachine, SSC, withCluster } from './processes.js';
import { manyStudies } from './speed/inputs.js';

const LIMITS = { events: 51_200, historyBytes: 50 * 2 ** 20, payloadBytes: 2 * 2 ** 20, pending: 2000 };

function largestPayload(value: unknown): number {
  if (value instanceof Uint8Array) return value.length;
  return typeof value === 'object' && value !== null ? Math.max(0, ...Object.values(value).map(largestPayload)) : 0;
}

/** The worst of each measure, over a workflow and all of its children. */
async function extremes(
  client: Client,
  workflowId: string,
  worst = { workflows: 0, events: 0, historyBytes: 0, payloadBytes: 0, pending: 0 },
) {
  const handle = client.workflow.getHandle(workflowId);
  const events = (await handle.fetchHistory()).events ?? [];
  worst.workflows++;
  worst.events = Math.max(worst.events, events.length);
  worst.historyBytes = Math.max(worst.historyBytes, (await handle.describe()).historySize ?? 0);
  let pending = 0;
  for (const event of events) {
    pending +=
      Number(Boolean(event.activityTaskScheduledEventAttributes)) -
      Number(Boolean(event.activityTaskCompletedEventAttributes));
    worst.pending = Math.max(worst.pending, pending);
    worst.payloadBytes = Math.max(worst.payloadBytes, largestPayload(event));
    const child = event.childWorkflowExecutionStartedEventAttributes?.workflowExecution?.workflowId;
    if (child) await extremes(client, child, worst);
  }
  return worst;
}

printMachine();
const work = workFolder();
const studies = manyStudies(work);
const many = join(work, 'many-units');
measure([...SSC, 'simulate', '--design', 'uneven', '--days', '--units', '2500', '--out', many]);

const print = printTable('On a Temporal dev server with one worker', [
  'Job',
  'Seconds',
  'Workflows',
  'Most events',
  'Largest history, KiB',
  'Largest payload, KiB',
  'Most pending activities',
]);
const kibibytes = (bytes: number) => Math.round(bytes / 1024);
print([
  "Temporal's limit",
  '',
  '',
  LIMITS.events,
  kibibytes(LIMITS.historyBytes),
  kibibytes(LIMITS.payloadBytes),
  LIMITS.pending,
]);
await withCluster(SSC, async (env) => {
  const jobs = {
    '200 studies on 10 shared files': ['batch', ...studies],
    'A study of 2,500 units in 2,500 files': ['run', join(many, 'study.yaml')],
  };
  for (const [job, command] of Object.entries(jobs)) {
    const run = measure(
      [...SSC, ...command, '--store', join(work, 'store'), '--out', join(work, command[0]), '--json'],
      env,
    );
    const worst = await withClient(
      (client) => extremes(client, JSON.parse(run.stdout).runId),
      settingsFor(env.TEMPORAL_ADDRESS),
    );
    print([
      job,
      run.seconds.toFixed(0),
      worst.workflows,
      worst.events,
      kibibytes(worst.historyBytes),
      kibibytes(worst.payloadBytes),
      worst.pending,
    ]);
    if ((Object.keys(LIMITS) as (keyof typeof LIMITS)[]).some((name) => worst[name] > LIMITS[name]))
      process.exitCode = 1;
  }
});
