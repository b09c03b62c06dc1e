import { appendFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { eventually, ssc } from '../support/cli.js';
import { readJson, tableBytes, writeFiles } from '../support/folders.js';
import { historyOf, textOf, useClient, useCluster } from '../support/servers.js';
import { simulatedRecords, studyFolder, studyText } from '../support/studies.js';

const cluster = useCluster();
const scheduled = (events, name) =>
  events.filter((event) => event.activityTaskScheduledEventAttributes?.activityType.name === name);
const addRow = (row) => (folder) => appendFileSync(join(folder, 'extracts/2.csv'), `${row},60,I\n`);
const restudy = (study) => (folder) => writeFiles(folder, { 'study.yaml': studyText(study) });

test('in-process, a cluster and a private server give the same bytes', async () => {
  const folder = studyFolder({ covariates: ['age', 'stage'], bootstrap: { replicates: 300 } });
  const run = async (name, flags, env) =>
    (await ssc(`run study.yaml --json --out ${name} --store ${name}-store${flags}`, folder, env)).json();
  const local = await run('local', '');
  const named = await run('named', '', cluster.env);
  const own = await run('own', ' --engine temporal');
  for (const { out } of [named, own]) expect(tableBytes(out)).toEqual(tableBytes(local.out));

  const { temporal } = readJson(named.out, 'manifest.json');
  const events = await historyOf(cluster.env, temporal.workflowId);
  expect(events[0].workflowExecutionStartedEventAttributes.originalExecutionRunId).toBe(temporal.runId);
  expect(['ingestFile', 'fitKaplanMeier', 'bootstrapBatch'].map((name) => scheduled(events, name).length)).toEqual([
    5, 5, 3,
  ]);
  expect(textOf(events)).toContain('ingestFile');
  expect(textOf(events)).not.toMatch(/MRN-|site-\d/);
});

describe.each([
  ['a missing file', restudy({ sources: [{ path: 'nowhere.csv' }] }), /no file matches nowhere\.csv/],
  [
    'a missing column',
    (folder) => writeFiles(folder, { 'extracts/9.csv': 'patient,unit,period,treatment,time\nMRN-X,z,0,0,1\n' }),
    /9\.csv, column "event": not found/,
  ],
  [
    'an unknown code',
    addRow('MRN-X,site-2,0,0,5,MRN-Y'),
    /2\.csv, column "event": .* not a known event code \(line 122\)/,
  ],
  ['a negative time', addRow('MRN-X,site-2,0,0,-5,1'), /2\.csv, column "time": the time is negative \(line 122\)/],
  ['a ragged row', addRow('MRN-X,site-2'), /2\.csv: the row does not have/],
  ['a duplicate', addRow('MRN-site-2-0,site-2,0,0,5,1'), /2\.csv: duplicate patient: line 122 .* line 2/],
  ['an unknown target', restudy({ targets: ['site1'] }), /Did you mean "site-1"/],
  ['too few donors', restudy({ sources: [{ path: 'extracts/[12].csv' }] }), /1 usable donor/],
])('%s', (name, spoil, message) => {
  test('exits 2 with the same message on both engines, with no retry and no leak', async () => {
    const folder = studyFolder();
    spoil(folder);
    for (const env of [{}, cluster.env]) {
      const { status, stdout, stderr } = await ssc('run study.yaml --json', folder, env);
      expect({ status, stdout, stderr }).toEqual({ status: 2, stdout: '', stderr: expect.stringMatching(message) });
      expect(stderr).not.toContain('    at ');
    }
    expect(existsSync(join(folder, 'results'))).toBe(false);
    // A missing file is found before any workflow starts.
    const runs = (await ssc('runs --json', folder)).json();
    expect(runs).toHaveLength(name === 'a missing file' ? 0 : 2);
    for (const { temporal } of runs.slice(1)) {
      const events = await historyOf(cluster.env, temporal.workflowId);
      expect(new Set(events.flatMap((event) => event.activityTaskStartedEventAttributes?.attempt ?? []))).toEqual(
        new Set([1]),
      );
      expect(textOf(events)).toContain('InputError');
      expect(textOf(events) + cluster.worker.output.stderr).not.toContain('MRN-');
    }
  });
});

test('a detached run shows its progress, and can be cancelled', async () => {
  const folder = studyFolder(
    { estimator: { method: 'stacked' }, bootstrap: { replicates: 20_000 }, targets: ['site-01'] },
    simulatedRecords({ units: 40, patients: 400 }),
  );
  const { runId } = (await ssc('run study.yaml --detach --json', folder, cluster.env)).json();
  const status = async () => (await ssc(`status ${runId} --json`, folder, cluster.env)).json();
  const { progress } = await eventually(async () => {
    const now = await status();
    return now.progress?.bootstrapBatch && now;
  });
  expect(progress.ingestFile).toEqual({ done: 40, total: 40 });
  expect((await ssc('gc', folder)).stderr).toContain('is still running');

  await ssc(`cancel ${runId}`, folder, cluster.env);
  await eventually(async () => (await status()).status === 'cancelled');
  expect(existsSync(join(folder, 'results'))).toBe(false);
  expect((await ssc('status no-such-run', folder, cluster.env)).status).toBe(2);
});

test.each(['local', 'temporal'])(
  'a batch on %s reads shared extracts once, and goes on past failures',
  async (engine) => {
    const studies = {
      a: {},
      b: { seed: 2 },
      wrong: { targets: ['nobody'] },
      lost: { sources: [{ path: 'lost.csv' }] },
    };
    const folder = writeFiles(
      studyFolder(),
      Object.fromEntries(
        Object.entries(studies).map(([name, study]) => [`${name}.yaml`, studyText({ name, ...study })]),
      ),
    );
    const batch = await ssc(
      `batch wrong.yaml a.yaml lost.yaml b.yaml --out all --json --engine ${engine}`,
      folder,
      cluster.env,
    );
    expect([batch.status, batch.stderr]).toEqual([
      2,
      expect.stringMatching(/wrong failed[\s\S]*nobody[\s\S]*lost failed/),
    ]);
    expect(batch.json().studies.map(({ study, status }) => `${study} ${status}`)).toEqual([
      'wrong failed',
      'a completed',
      'lost failed',
      'b completed',
    ]);

    const reads = ['a', 'b']
      .flatMap((name) => readJson(folder, 'all', name, 'manifest.json').steps)
      .filter(({ step }) => step === 'ingestFile');
    expect(reads.filter(({ reused }) => !reused).length).toBeLessThanOrEqual(5);
    for (const name of ['index.html', 'forest.svg', 'batch.arrow'])
      expect(existsSync(join(folder, 'all', name))).toBe(true);
    if (engine === 'temporal') {
      const events = await historyOf(cluster.env, batch.json().runId);
      expect(events.filter((event) => event.childWorkflowExecutionStartedEventAttributes)).toHaveLength(3);
      const ofStudy = await historyOf(cluster.env, `${batch.json().runId}-2`);
      expect(['runSteps', 'ingestFile'].map((name) => scheduled(ofStudy, name).length)).toEqual([1, 0]);
      expect(textOf(ofStudy)).not.toMatch(/MRN-|site-\d/);
    }
  },
);

test('a large fan-out goes to child workflows', async () => {
  const study = {
    targets: ['site-001'],
    sources: [{ path: 'all.csv' }],
    grid: { points: 10 },
    bootstrap: { replicates: 0 },
  };
  const rows = simulatedRecords({ units: 405, patients: 6 }).map((record) => Object.values(record).slice(0, 6).join());
  const folder = writeFiles(studyFolder(study), {
    'all.csv': ['patient,unit,period,treatment,time,event', ...rows].join('\n'),
  });
  const { runId, steps } = (await ssc('run study.yaml --json', folder, cluster.env)).json();
  const events = await historyOf(cluster.env, runId);
  expect([
    scheduled(events, 'fitKaplanMeier').length,
    events.filter((event) => event.childWorkflowExecutionStartedEventAttributes).length,
  ]).toEqual([0, 2]);
  expect(steps.computed).toBeGreaterThan(405);
});

test('a malformed request fails at once, and is not retried for ever', async () => {
  const started = useClient(cluster.env, (client) =>
    client.workflow.execute('analyseStudy', { workflowId: 'malformed', taskQueue: 'ssc', args: [] }),
  );
  await expect(started).rejects.toMatchObject({ cause: { type: 'InputError' } });
});

test('the worker logs one JSON object a line', () => {
  const lines = cluster.worker.output.stderr
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines).toContainEqual(expect.objectContaining({ level: 'INFO', message: 'Worker ready', taskQueue: 'ssc' }));
});
