import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parse } from 'csv-parse/sync';
import { beforeAll, describe, expect, test } from 'vitest';
import { readResults } from '../../operations/results/results.js';
import { TABLE_NAMES } from '../../schemas/tables.js';
import { ssc } from '../support/cli.js';
import { folderWith } from '../support/folders.js';
import { expectClose } from '../support/numbers.js';
import { effectOf } from '../support/studies.js';

const ROTTERDAM = resolve(process.env.SSC_REFERENCE, 'rotterdam');
const answers = (name) =>
  parse(readFileSync(join(ROTTERDAM, 'expected', `${name}.csv`)), { columns: true, cast: true });

/** Matches rows by their keys, and compares the other columns of R's table. */
function expectRows(ours, theirs, keys, tolerance) {
  const sorted = (rows) =>
    rows.toSorted((a, b) =>
      keys
        .map((key) => a[key])
        .join()
        .localeCompare(keys.map((key) => b[key]).join()),
    );
  for (const name of Object.keys(theirs[0])) {
    const [actual, expected] = [ours, theirs].map((rows) => sorted(rows).map((row) => row[name]));
    if (typeof expected[0] === 'string') expect(actual).toEqual(expected);
    else expectClose(actual, expected, tolerance);
  }
}

describe.each(['local', 'temporal'])('on the Rotterdam cohort, %s', (engine) => {
  const run = async (study, folder) => (await ssc(['run', study, '--engine', engine, '--json'], folder)).json().out;
  let out;
  let tables;
  beforeAll(async () => {
    out = await run(join(ROTTERDAM, 'study.yaml'), folderWith());
    ({ tables } = readResults(out));
  });

  test('matches R survfit', () => expectRows(tables.curves, answers('curves'), ['unit', 'period', 'cohort'], 1e-8));
  test('matches R svd', () => expectRows(tables.weights, answers('weights'), ['donor'], 1e-8));
  test("matches R's raw counterfactual", () => expectRows(tables.counterfactual, answers('counterfactual'), [], 1e-8));
  test('matches R t.test and chisq.test', () => expectRows(tables.balance, answers('balance'), ['covariate'], 1e-8));

  test("matches R's restricted means and medians", () => {
    const ours = Object.entries({ target: 'observed', holdout: 'holdout' }).map(([cohort, arm]) => {
      const { estimate: rmst, std_err } = effectOf({ tables }, `rmst_${arm}`);
      return { cohort, rmst, std_err, median: effectOf({ tables }, `median_${arm}`).estimate };
    });
    expectRows(ours, answers('rmst'), ['cohort'], 1e-8);
  });

  test('matches R coxph with Breslow ties', async () => {
    const study = readFileSync(join(ROTTERDAM, 'study.yaml'), 'utf8')
      .replace('pcr', 'cox')
      .replace('extracts', join(ROTTERDAM, 'extracts'));
    const cox = readResults(await run('study.yaml', folderWith({ 'study.yaml': study }))).tables;
    expectRows(cox.cox, answers('cox'), ['term'], 1e-6);
    expectRows(cox.counterfactual, answers('cox-counterfactual'), [], 1e-6);
  });

  test('pyarrow opens every table, and reads what we wrote', () => {
    const script = `import json, sys, pyarrow.ipc
tables = {name: pyarrow.ipc.open_file(name + ".arrow").read_all() for name in sys.argv[1:]}
for table in tables.values(): table.validate(full=True)
print(json.dumps({name: table.to_pylist() for name, table in tables.items()}))`;
    expect(
      JSON.parse(execFileSync('python3', ['-c', script, ...TABLE_NAMES], { cwd: out, maxBuffer: 2 ** 26 })),
    ).toEqual(tables);
  });
});
