import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../support/folders.js';
import { diagnosticOf, effectOf, runIn } from '../support/studies.js';

test("the stroke trial's hospital 85 is warned of its case mix, and has no effect once that is adjusted for", async () => {
  const path = resolve(process.env.SSC_REFERENCE, 'registries/ist.csv');
  const query = `FROM ist WHERE TD IS NOT NULL QUALIFY least(count(*) FILTER (RDATE < '1995') OVER hospital, count(*) FILTER (RDATE >= '1995') OVER hospital) >= 40`;
  const source = {
    tables: { ist: path },
    query: query.replaceAll('hospital', '(PARTITION BY HOSPNUM)'),
    layout: 'registry',
    columns: { unit: 'HOSPNUM', start: 'RDATE', time: 'TD', event: 'DIED' },
  };
  const study = {
    name: 'ist',
    timeUnit: 'days',
    sources: [source],
    calendar: { edges: [1991, 1995, 1997] },
    targets: [{ unit: 85, since: 1995 }],
    grid: { horizon: 180 },
  };
  const run = (keys) => runIn(folderWith({ 'study.yaml': JSON.stringify({ ...study, ...keys }) }));
  const covariates = ['AGE', 'RCONSC', 'STYPE'];
  const plain = await run({ covariates });
  expect(diagnosticOf(plain, 'case_mix')).toMatchObject({
    status: expect.not.stringMatching('pass'),
    meaning: expect.stringContaining('RCONSC'),
  });
  const { lower, upper } = effectOf(await run({ adjust: covariates }), 'rmst_difference');
  expect([lower < 0, upper > 0]).toEqual([true, true]);
});
