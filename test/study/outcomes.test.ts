// One study has one answer under one name, wherever it is shown. The patients are simulated.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { estimate } from '../../index.js';
import { effectsOf } from '../../lib/older-releases/headlines.js';
import { findRun } from '../../lib/store/runs.js';
import { Store } from '../../lib/store/store.js';
import { ssc } from '../support/cli.js';
import { writeFiles } from '../support/folders.js';
import { CALENDAR, registryFolder, registryRecords } from '../support/registries.js';
import { CAUSES } from '../support/simulated-patients.js';
import { csvOf, effectOf, runIn, simulatedRecords, studyFolder, TARGET } from '../support/studies.js';

const withCauses = (options) =>
  registryRecords(options).map((record, i) => ({ ...record, event: record.event * (i % 3 === 0 ? 2 : 1) }));
const intervalOf = ({ measure, estimate, lower, upper }) => ({ measure, estimate, lower, upper });

test('with competing risks, every command gives the time lost to the event, by that name', async () => {
  const folder = registryFolder({}, withCauses(), CAUSES);
  const first = await runIn(folder);
  const headline = intervalOf(effectOf(first, 'rmtl_difference'));
  expect(first.effects).toMatchObject([{ headline, estimate: effectOf(first, 'rmst_difference').estimate }]);
  expect(readFileSync(join(first.out, 'report.html'), 'utf8')).toMatch(
    /lost to the event an average of.*RMTL difference/s,
  );
  const [, firstScreen, rest] = /class="answer"(.*?)<\/div>(.*)/s.exec(
    readFileSync(join(first.out, 'report.html'), 'utf8'),
  );
  expect(firstScreen).not.toMatch(/every cause|restricted mean survival|explain/);
  expect(rest).toMatch(/Time lost to the event.*Restricted mean survival.*Counting every cause/s);

  const store = await Store.open(first.store);
  const record = await findRun(store, first.runId);
  const asOlderReleasesStoredIt = { ...record, headlines: record.headlines.map(({ headline: _, ...rest }) => rest) };
  expect(await effectsOf(store, asOlderReleasesStoredIt)).toEqual(first.effects);

  expect((await ssc('runs --json', folder)).json()[0].effects[0].headline).toEqual(headline);
  writeFiles(folder, { 'registry.csv': csvOf(withCauses({ seed: 3 })) });
  const outputs = [];
  for (const command of [
    'run study.yaml',
    'runs',
    'placebo study.yaml',
    'batch study.yaml --out all',
    'diff out results/trial',
  ])
    outputs.push((await ssc(command, folder)).stdout);
  expect(outputs[0]).toContain('site-1: restricted mean time lost to 700 days');
  for (const output of outputs.slice(1)) expect(output).toContain('RMTL difference');
  expect(readFileSync(join(folder, 'all/forest.svg'), 'utf8')).toContain('Left of zero favours');
  const { effects } = (await ssc('diff results/trial out --json', folder)).json();
  expect(effects[0].headline).toEqual(headline);
});

test("each period's time lost has an interval that holds zero about as often as it should", () => {
  const rows = [1, 2, 3, 4, 5, 6, 7, 8].flatMap((seed) => {
    const records = withCauses({ design: 'parallel', hazardRatio: 1, patients: 200, seed });
    const options = { ...CALENDAR, competing: [2], estimator: { method: 'did' }, bootstrap: { replicates: 2 } };
    return estimate(records, options).periods.filter((row) => row.measure === 'rmtl_difference' && row.lower !== null);
  });
  const scores = rows.map(({ estimate, upper }) => (1.96 * estimate) / (upper - estimate));
  expect(scores.length).toBeGreaterThan(90);
  expect(Math.sqrt(scores.reduce((total, score) => total + score ** 2, 0) / scores.length)).toBeCloseTo(0.9, 0.4);
});

test('estimate fits a Cox model with covariates, and checks balance, as a run does', async () => {
  const options = {
    estimator: { method: 'cox' },
    covariates: ['age', { name: 'stage', reference: 'II' }],
    bootstrap: { replicates: 60 },
  };
  const { tables } = await runIn(studyFolder(options));
  const inMemory = estimate(simulatedRecords(), { target: TARGET, ...options });
  expect(inMemory.effects.map(intervalOf)).toEqual(tables.effects.map(intervalOf));
  expect(inMemory.diagnostics.map(({ check }) => check)).toEqual(tables.diagnostics.map(({ check }) => check));
});
