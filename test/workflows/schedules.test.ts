import { appendFileSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { pastRuns } from '../../operations/results/history.js';
import { freePort, isListening } from '../../worker/dev-server.js';
import { eventually, ssc, startSsc } from '../support/cli.js';
import { contentsOf } from '../support/folders.js';
import { useCluster } from '../support/servers.js';
import { studyFolder } from '../support/studies.js';

const cluster = useCluster();

async function endedRuns(folder) {
  const { runs } = await pastRuns(undefined, { store: join(folder, '.ssc/store'), limit: 100 });
  return runs.filter(({ status }) => status !== 'running');
}

test('a schedule skips, picks up a new site, and outlives bad files', async () => {
  const folder = studyFolder();
  const steer = (args) => ssc(`schedule ${args}`, folder, cluster.env);
  const fire = async () => {
    const before = (await endedRuns(folder)).length;
    await steer('trigger trial');
    return eventually(async () => (await endedRuns(folder))[before]);
  };
  const created = await ssc(
    ['schedule', 'create', 'study.yaml', '--cron', '0 6 29 2 *', '--time-zone', 'Asia/Tokyo', '--out', 'out', '--json'],
    folder,
    cluster.env,
  );
  expect(created.json().next).toMatch(/-02-28T21:00/);

  expect(await fire()).toMatchObject({ status: 'completed' });
  const first = contentsOf(join(folder, 'out'));
  expect(await fire()).toMatchObject({ status: 'unchanged' });
  expect(contentsOf(join(folder, 'out'))).toEqual(first);

  const added = join(folder, 'extracts/6.csv');
  const site = readFileSync(join(folder, 'extracts/5.csv'), 'utf8').replaceAll('site-5', 'site-6');
  writeFileSync(added, site);
  expect(await fire()).toMatchObject({
    status: 'completed',
    changes: ['extracts/6.csv is new'],
    redone: expect.arrayContaining(['ingestFile (extracts/6.csv)', 'fitKaplanMeier (site-6)']),
  });
  const good = contentsOf(join(folder, 'out'));
  expect(good['weights.csv']).toContain('site-6');

  for (const [content, problem] of [
    [site.slice(0, site.indexOf(',II\n') + 2), /6\.csv: .* stops in the middle of a line/],
    [`${site}x,site-6,0,0,-1,1,60,I\n`, /6\.csv, column "time": the time is negative/],
  ]) {
    writeFileSync(added, content);
    utimesSync(added, 0, 0);
    expect(await fire()).toMatchObject({ status: 'failed', problem: expect.stringMatching(problem) });
  }
  const writer = setInterval(() => appendFileSync(added, '\n'), 100);
  expect(await fire().finally(() => clearInterval(writer))).toMatchObject({
    status: 'failed',
    problem: expect.stringContaining('changed while it was being read'),
  });
  expect(contentsOf(join(folder, 'out'))).toEqual(good);

  writeFileSync(added, site);
  expect(await fire()).toMatchObject({ status: 'unchanged' });
  const listed = () => eventually(async () => (await steer('list --json')).json()[0]);
  expect(await listed()).toMatchObject({ id: 'trial', paused: false, when: '0 6 29 2 * (Asia/Tokyo)' });
  await steer('pause trial');
  expect((await listed()).paused).toBe(true);
  await steer('resume trial');
  expect((await listed()).paused).toBe(false);
  await steer('delete trial');
  expect((await steer('list --json')).json()).toEqual([]);
});

test.each([
  [['--cron', 'sometimes']],
  [['--every', 'often']],
  [['--every', '1h', '--time-zone', 'Mars/Olympus']],
  [[]],
])('a schedule with %j is refused', async (flags) => {
  expect((await ssc(['schedule', 'create', 'study.yaml', ...flags], studyFolder(), cluster.env)).status).toBe(2);
});

test('ssc server fires schedules by itself, serves its UI, and remembers them over a restart', async () => {
  const folder = studyFolder();
  const [port, uiPort] = [await freePort(), await freePort()];
  const env = { TEMPORAL_ADDRESS: `127.0.0.1:${port}` };
  // A connection of another test can hold one of the ports for a moment.
  const serve = async (attempt = 1) => {
    const server = startSsc(`server --port ${port} --ui-port ${uiPort}`, folder);
    let hasEnded = false;
    server.done.then(() => (hasEnded = true));
    await eventually(() => hasEnded || server.output.stderr.includes('Worker ready'));
    if (!hasEnded) return server;
    if (attempt === 3) throw new Error(server.output.stderr);
    return serve(attempt + 1);
  };
  const first = await serve();
  expect((await fetch(`http://127.0.0.1:${uiPort}`)).status).toBe(200);
  await ssc('schedule create study.yaml --every 2s', folder, env);
  await eventually(async () => (await endedRuns(folder)).some(({ status }) => status === 'unchanged'));
  await ssc('schedule pause trial', folder, env);
  expect((await first.stop()).status).toBe(0);

  const second = await serve();
  expect(await eventually(async () => (await ssc('schedule list --json', folder, env)).json()[0])).toMatchObject({
    id: 'trial',
    paused: true,
  });
  await second.stop('SIGKILL');
  await eventually(async () => !(await isListening(port)));
});
