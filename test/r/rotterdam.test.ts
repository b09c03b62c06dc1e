// The example that comes with the project, against R's own fit of it.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parse } from 'csv-parse/sync';
import { beforeAll, expect, test } from 'vitest';
import { folderWith, writeFiles } from '../support/folders.js';
import { expectClose } from '../support/numbers.js';
import { runIn } from '../support/studies.js';

const STUDY = readFileSync('examples/rotterdam/study.yaml', 'utf8');
const folder = folderWith();
beforeAll(() => {
  for (const script of ['examples/rotterdam/export.R', 'test/r/rotterdam.R'])
    execFileSync('Rscript', [resolve(script)], { cwd: folder });
});

const tablesOf = async (study) => (await runIn(writeFiles(folder, { 'study.yaml': study }))).tables;

/** Compares every number in one of R's files. Rows are matched by `key`, or else by their place. */
function expectAsInR(name, ours, key, tolerance = 1e-8) {
  const theirs = parse(readFileSync(join(folder, `${name}.csv`)), { columns: true, cast: true });
  expect(theirs.length).toBeGreaterThan(1);
  const twins = key ? theirs.map((row) => ours.find((own) => own[key] === row[key])) : ours;
  for (const column of Object.keys(theirs[0]).filter((each) => each !== key))
    expectClose(...[twins, theirs].map((rows) => rows.map((row) => row[column])), tolerance);
}

test('curves, weights and balance match R survfit, svd, t.test and chisq.test', async () => {
  const { weights, counterfactual, balance } = await tablesOf(`${STUDY}estimator: { rank: 2, fitGrid: uniform }\n`);
  expectAsInR('observed', counterfactual);
  expectAsInR('weights', weights, 'donor');
  expectAsInR('counterfactual', counterfactual);
  expectAsInR('balance', balance, 'covariate');
});

test('the Cox method matches R coxph', async () => {
  const { cox } = await tablesOf(
    STUDY.replace(/^covariates.*/m, 'covariates: [age, nodes]\nestimator: { method: cox }'),
  );
  expectAsInR('cox', cox, 'term', 1e-6);
});
