import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { readResults } from '../../operations/results/results.js';
import { ssc, start } from '../support/cli.js';
import { contentsOf, folderWith, readJson, tableBytes, writeFiles } from '../support/folders.js';
import { effectOf, studyFolder } from '../support/studies.js';

test("the example's interval holds its true effect, and its generator gives the same results", async () => {
  const example = resolve('examples/consortium');
  const folder = folderWith({ 'study.yaml': readFileSync(join(example, 'study.yaml')) });
  const { stdout, stderr } = await ssc(['run', join(example, 'study.yaml'), '--out', 'shipped'], folder);
  expect(stdout).toMatch(
    /Difference +[\d.]+ \([\d.]+ to [\d.]+\)[\s\S]*Top donors[\s\S]*Events by source[\s\S]*Results are in shipped/,
  );
  expect(stderr).toContain('Reading extracts');

  const results = readResults(join(folder, 'shipped'));
  const { lower, upper } = effectOf(results, 'rmst_difference');
  const truth = readJson(example, 'truth.json');
  expect(lower < truth.rmstDifference && truth.rmstDifference < upper).toBe(true);
  expect(
    results.tables.cohorts.filter(({ period }) => period === 0).reduce((total, { patients }) => total + patients, 0),
  ).toBe(925);

  await start(process.execPath, ['--import', 'tsx', join(example, 'generator/generate.ts'), folder], '.').done;
  await ssc('run study.yaml --out again', folder);
  expect([tableBytes(join(folder, 'again')), readJson(folder, 'truth.json')]).toEqual([
    tableBytes(join(folder, 'shipped')),
    truth,
  ]);
});

test('simulate is seeded, and a large simulated study recovers its true curve and effect', async () => {
  const folder = folderWith();
  for (const out of ['a', 'b'])
    await ssc(`simulate --design cure --patients 3000 --hazard-ratio 0.5 --holdout 40 --out ${out}`, folder);
  expect(contentsOf(join(folder, 'a'))).toEqual(contentsOf(join(folder, 'b')));
  expect((await ssc('simulate --out a', folder)).status).toBe(2);

  const { out, effects } = (await ssc('run a/study.yaml --json', folder)).json();
  const truth = readFileSync(join(folder, 'a/truth.csv'), 'utf8')
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => Number(line.split(',')[1]));
  expect(
    Math.max(...readResults(out).tables.counterfactual.map((row, i) => Math.abs(row.survival - truth[i]))),
  ).toBeLessThan(0.04);
  expect(effects[0].estimate / readJson(folder, 'a/truth.json').rmstDifference).toBeCloseTo(1, 0);
});

test('init marks what must be decided, and the finished file checks', async () => {
  const rows = ['USA', 'Peru', 'Chad'].flatMap((unit) => [
    `P-0017;${unit};1;CC;5;2;61`,
    `P-0017;${unit};2;${unit === 'USA' ? 'SA' : 'CC'};3;1;61`,
  ]);
  const folder = folderWith({
    'my site.csv': ['Export', 'Patient ID;Country;Line;Regimen;TTF (days);Status;Age', ...rows].join('\n'),
  });
  expect((await ssc(['init', 'my site.csv'], folder)).stdout).toContain('11 lines for you to decide');
  const draft = readFileSync(join(folder, 'study.yaml'), 'utf8');
  expect(draft).toContain('event: { event: [TODO], censored: [TODO] }  # Status has 1 (3 rows) and 2 (3 rows)');
  expect(draft).not.toContain('P-0017');
  expect(await ssc('check study.yaml', folder)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^study.yaml, line 3: this still says TODO. So do lines 7, .*\nReplace each.*\n$/),
  });
  expect((await ssc(['init', 'my site.csv'], folder)).status).toBe(2);

  const answers = [
    'each',
    'days',
    'Patient ID',
    'Country',
    'Line',
    'Regimen',
    'TTF (days)',
    'Status',
    1,
    2,
    'CC',
    'SA',
    2,
    1,
    'USA',
  ];
  writeFileSync(
    join(folder, 'study.yaml'),
    draft.replaceAll('TODO', () => answers.shift()),
  );
  expect((await ssc('check study.yaml', folder)).stdout).toMatch(
    /USA +0 +target +1 +1 +5 +5[\s\S]*my site\.csv +used +6 +3/,
  );
});

test('--strict turns a failed diagnostic into status 1, and still publishes', async () => {
  const folder = studyFolder({ diagnostics: { events: { warn: 1000, fail: 1000 } } });
  expect(await ssc('run study.yaml', folder)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('fail: events'),
  });
  const strict = await ssc('run study.yaml --strict --json', folder);
  expect([strict.status, strict.json().verdict]).toEqual([1, 'fail']);
});

test.each([
  'run',
  'run study.yaml --engine cloud',
  'run study.yaml --threads 0',
  'run none.yaml',
  'run study.yaml --detach --engine local',
  'run study.yaml --out study.yaml',
  'verify .',
  'gc',
  'frobnicate',
])('ssc %s exits with status 2', async (args) => {
  expect(await ssc(args, studyFolder())).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.not.stringContaining('    at '),
  });
});

test('with no Temporal binary, it says how to install one', async () => {
  const { status, stderr } = await ssc('run study.yaml --engine temporal', studyFolder(), {
    TEMPORAL_CLI_PATH: '/no/such/temporal',
  });
  expect([status, stderr]).toEqual([1, expect.stringContaining('Install the Temporal CLI')]);
});

test('an in-process run never loads Temporal or the AWS SDK', async () => {
  const hook = "process.on('exit', () => console.error(Object.keys(require.cache).join()))";
  const folder = writeFiles(studyFolder(), { 'hook.cjs': hook });
  const { status, stderr } = await ssc('run study.yaml', folder, {
    NODE_OPTIONS: '--require ./hook.cjs',
    TEMPORAL_CONFIG_FILE: '',
    HOME: folder,
    XDG_CONFIG_HOME: '',
  });
  expect([status, /@duckdb/.test(stderr), /@temporalio|@aws-sdk/.test(stderr)]).toEqual([0, true, false]);
});
