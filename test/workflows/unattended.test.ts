import { appendFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { firingsOf } from '../../operations/temporal/firings.js';
import { freePort, isListening, isServing } from '../../worker/dev-server.js';
import { eventually, ssc, start } from '../support/cli.js';
import { contentsOf, readJson, writeFiles } from '../support/folders.js';
import { listener } from '../support/proxies.js';
import { startWorker, useClient, useCluster } from '../support/servers.js';
import { runIn, studyFolder, studyText } from '../support/studies.js';

const QUICK = { bootstrap: { replicates: 0 } };
const SLOW = { bootstrap: { replicates: 20_000 }, estimator: { method: 'stacked' } };
const cluster = useCluster({ worker: false });
const runsIn = async (folder) => (await ssc('runs --json', folder, cluster.env)).json();

test('gc keeps what a queued run and a queued batch need, and status can wait for them', async () => {
  const folder = writeFiles(studyFolder(QUICK), { 'other.yaml': studyText({ ...QUICK, name: 'other' }) });
  const { runId } = (await ssc('run study.yaml --detach --json --task-queue queued', folder, cluster.env)).json();
  const batch = (await ssc('batch other.yaml --detach --json --task-queue queued', folder, cluster.env)).json();
  expect((await ssc('gc --keep 0 --json', folder, cluster.env)).json()).toMatchObject({ files: 0 });
  expect((await ssc(`status ${runId} --exit-code`, folder, cluster.env)).status).toBe(3);
  const worker = await startWorker(cluster.env, '--task-queue queued');
  for (const id of [runId, batch.runId])
    expect(await ssc(`status ${id} --wait --exit-code`, folder, cluster.env)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('completed'),
    });
  await worker.stop();
});

test('runs, status and gc agree that a terminated run is dead, and a cancelled batch is not completed', async () => {
  const folder = studyFolder(SLOW);
  const worker = await startWorker(cluster.env, '--task-queue dead --threads 1');
  const { runId } = (await ssc('run study.yaml --detach --json --task-queue dead', folder, cluster.env)).json();
  await eventually(async () => (await runsIn(folder)).length > 0);
  expect((await ssc('gc', folder, cluster.env)).status).toBe(2);
  await useClient(cluster.env, (client) => client.workflow.getHandle(runId).terminate());
  const status = await ssc(`status ${runId} --json --exit-code`, folder, cluster.env);
  expect([(await runsIn(folder))[0].status, status.json().status, status.status]).toEqual([
    'terminated',
    'terminated',
    1,
  ]);
  expect((await ssc('gc', folder, cluster.env)).status).toBe(0);

  // With no folder to publish to, as on S3, nothing after its studies would notice.
  const study = { path: join(folder, 'study.yaml') };
  const request = {
    studies: [{ name: 'x', runId: 'in-batch', study }],
    store: join(folder, '.ssc/store'),
    concurrency: 1,
  };
  await useClient(cluster.env, (client) =>
    client.workflow.start('analyseBatch', { workflowId: 'batch', taskQueue: 'dead', args: [request] }),
  );
  await eventually(async () => (await runsIn(folder)).length > 1);
  await ssc('cancel batch', folder, cluster.env);
  expect((await ssc('status batch --wait --json', folder, cluster.env)).json().status).toBe('cancelled');
  await worker.stop('SIGKILL');
});

test('a batch entry may go by another name than its study', async () => {
  const folder = studyFolder(QUICK);
  const worker = await startWorker(cluster.env, '--task-queue named');
  const studies = [{ name: 'Site one', runId: 'renamed', study: { path: join(folder, 'study.yaml') } }];
  const args = [{ studies, store: join(folder, 'store'), out: join(folder, 'out'), concurrency: 1 }];
  await useClient(cluster.env, (client) =>
    client.workflow.execute('analyseBatch', { workflowId: 'named', taskQueue: 'named', args }),
  );
  await worker.stop();
  expect(readFileSync(join(folder, 'out/batch.csv'), 'utf8')).toContain('Site one,completed,site-1');
});

test('a strict schedule keeps the last good results, and its list, log, metrics and webhook all tell', async () => {
  const folder = studyFolder();
  const hook = await listener(503);
  const port = await freePort();
  const worker = await startWorker({ ...cluster.env, SSC_WEBHOOK: hook.url }, `--task-queue strict --metrics ${port}`);
  const steer = (args) => ssc(`schedule ${args}`, folder, cluster.env);
  const fire = async () => {
    const before = worker.output.stderr.split('Run ended').length;
    await steer('trigger trial');
    await eventually(() => worker.output.stderr.split('Run ended').length > before);
  };
  await steer('create study.yaml --every 1000w --strict --out out --task-queue strict');
  await fire();
  const good = contentsOf(join(folder, 'out'));

  rmSync(join(folder, 'extracts/5.csv'));
  writeFiles(folder, { 'study.yaml': studyText({ diagnostics: { events: { fail: 10_000 } } }) });
  await fire();
  expect(contentsOf(join(folder, 'out'))).toEqual(good);
  const heard = await eventually(() => hook.heard.find(({ withheld }) => withheld));
  expect(heard.events).toEqual(expect.arrayContaining(['verdict_changed', 'data_lost']));
  const listed = await eventually(async () => (await steer('list --json')).json()[0]);
  expect(listed).toMatchObject({
    outcome: 'withheld',
    hasWorkers: true,
    notes: expect.arrayContaining([expect.stringContaining('gone: extracts/5.csv')]),
  });

  appendFileSync(join(folder, 'extracts/2.csv'), 'MRN-secret,site-2,0,0,5,MRN-code,60,I\n');
  await fire();
  await eventually(() => hook.heard.some(({ events }) => events.includes('failed')));
  expect(JSON.stringify(hook.heard) + worker.output.stderr).not.toMatch(/MRN|secret-token/);
  const metrics = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  expect(metrics).toMatch(/ssc_runs\S*\{[^}]*status="withheld"[^}]*\} 1/);
  await steer('delete trial');
  await worker.stop();
});

test('a schedule with no worker says so, prints three firings, and one that never fires is refused', async () => {
  const folder = studyFolder();
  const create = (cron, id) =>
    ssc(
      [
        'schedule',
        'create',
        'study.yaml',
        '--cron',
        cron,
        '--id',
        id,
        '--task-queue',
        'nobody',
        '--time-zone',
        'europe/paris',
      ],
      folder,
      cluster.env,
    );
  expect(await create('0 6 30 2 *', 'never')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('never fires'),
  });
  expect((await create('0 6 29 2 *', 'leap')).stdout.match(/-02-29T05:00/g)).toHaveLength(3);
  const listed = await eventually(async () => {
    const found = await ssc('schedule list', folder, cluster.env);
    return found.stdout.includes('leap') && found;
  });
  expect([listed.stdout.includes('never  trial'), listed.stderr]).toEqual([
    false,
    expect.stringContaining('No worker is serving leap'),
  ]);
});

test.each([
  [{ cron: '0 6 1 * MON' }, /both the day of the month and the weekday/],
  [{ cron: '30 2 * * *', timeZone: 'Europe/Paris' }, /summer time/],
  [{ cron: '0 0 6 * * MON' }, /last as the year/],
  [{ every: '1w' }, /Thursdays/],
  [{ every: '7h' }, /1970/],
  [{ cron: '30 2 * * MON', timeZone: 'Asia/Tokyo' }, /^$/],
  [{ every: '12h' }, /^$/],
])('%j warns %s', (when, warning) => {
  expect(firingsOf({ timeZone: 'UTC', ...when }).warnings.join()).toMatch(warning);
});

describe('in-process', () => {
  test('a file that vanishes or shrinks is warned of wherever the run is shown, and looks are counted', async () => {
    const folder = studyFolder(QUICK);
    await runIn(folder);
    rmSync(join(folder, 'extracts/5.csv'));
    const lines = readFileSync(join(folder, 'extracts/2.csv'), 'utf8').split('\n');
    writeFileSync(join(folder, 'extracts/2.csv'), lines.toSpliced(5, 9).join('\n'));
    const { stderr } = await ssc('batch study.yaml', folder);
    const { runId } = readJson(folder, 'results/trial/manifest.json');
    const page = readFileSync(join(folder, 'results/trial/report.html'), 'utf8');
    const shown = [
      stderr,
      page.slice(0, page.indexOf('<figure')),
      readFileSync(join(folder, 'results/index.html'), 'utf8'),
      (await ssc('runs', folder)).stdout,
      (await ssc(`status ${runId}`, folder)).stdout,
    ];
    for (const text of shown)
      expect(text).toMatch(/gone: extracts\/5\.csv[\s\S]*fewer rows: extracts\/2\.csv[\s\S]*analysis: site-5/);
    expect(page).toContain('This is look 2');
  });

  test('a unit that is expected must be there', async () => {
    const folder = studyFolder({ ...QUICK, expect: { units: ['SITE-2', 'Lyon'] }, units: { 'site-5': ['Lyon'] } });
    await runIn(folder);
    rmSync(join(folder, 'extracts/5.csv'));
    await expect(runIn(folder)).rejects.toThrow('expect.units: the analysis has no rows for: Lyon');
  });

  test("the command's webhook hears of an effect that moved, and of a failure, and cannot fail a run", async () => {
    const folder = studyFolder({ ...QUICK, grid: { horizon: 400 } });
    const hook = await listener();
    const run = (url, threshold) => ssc(`run study.yaml --webhook ${url} --webhook-threshold ${threshold}`, folder);
    const addDeaths = (name) =>
      appendFileSync(
        join(folder, 'extracts/1.csv'),
        [1, 2, 3].map((i) => `${name}${i},site-1,1,1,1,1,60,I\n`).join(''),
      );
    await runIn(folder);
    addDeaths('a');
    await run(hook.url, 300);
    addDeaths('b');
    await run(hook.url, 1);
    expect(hook.heard.map(({ events }) => events.includes('effect_moved')).filter(Boolean)).toHaveLength(1);
    addDeaths('c');
    expect(await run((await listener(404)).url, 1)).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('webhook was not told: it answered 404'),
    });
    rmSync(join(folder, 'extracts'), { recursive: true });
    await run(hook.url, 1);
    expect(hook.heard.at(-1)).toMatchObject({
      events: ['failed'],
      problem: expect.stringContaining('no file matches'),
    });
  });
});

test('a server counts as started once it answers, and not when its port opens', async () => {
  const portOf = (address) => Number(address.split(':').at(-1));
  const silent = portOf((await listener()).url.replace('/secret-token', ''));
  expect([await isListening(silent), await isServing(silent)]).toEqual([true, false]);
  expect(await isServing(portOf(cluster.server.address))).toBe(true);
});

test('a hang-up of its whole process group leaves no Temporal behind ssc server', async () => {
  const [port, uiPort] = [await freePort(), await freePort()];
  const script = `echo $$; exec "${process.execPath}" "${resolve('dist/cli.js')}" server --port ${port} --ui-port ${uiPort}`;
  const server = start('setsid', ['--wait', 'sh', '-c', script], studyFolder());
  await eventually(() => server.output.stderr.includes('Worker ready'));
  process.kill(-Number.parseInt(server.output.stdout, 10), 'SIGHUP');
  await server.done;
  expect(await eventually(async () => !(await isListening(port)))).toBe(true);
});

test.each(['a"b', 'a\\b'])(
  'the compose file stops at the password %s before it touches the database',
  async (password) => {
    const { status, stderr } = await start('sh', ['docker/prepare.sh', 'schema'], '.', { SQL_PASSWORD: password }).done;
    expect([status, stderr]).toEqual([2, expect.stringContaining('cannot hold a double quote')]);
  },
);
