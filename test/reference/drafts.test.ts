// Real registries reach an effect from the draft of `ssc init`, with only its TODOs filled in.
import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { initStudy } from '../../operations/prepare/init.js';
import { folderWith } from '../support/folders.js';
import { runIn } from '../support/studies.js';

test.each([
  ['colrec', { start: 'diag', event: 'stat' }, ['days', 'stage', 'diag', 'stat', 1, 0, 2, 1998]],
  ['dmlate', { start: 'dodm', end: 'dox', event: 'dodth' }, ['years', 'sex', 'dodm', 'dox', 'dodth', 'F', 2003]],
  [
    'ist',
    { unit: 'COUNTRY', start: 'RDATE', time: 'TD', event: 'DIED' },
    ['days', 'COUNTRY', 'RDATE', 'TD', 'DIED', 1, 0, 'UK', 1995, 'exclude'],
  ],
])('%s', async (name, likeliest, answers) => {
  const folder = folderWith();
  const path = join(folder, 'study.yaml');
  await initStudy([resolve(process.env.SSC_REFERENCE, `registries/${name}.csv`)], path);
  const draft = readFileSync(path, 'utf8').replace(/^#.*\n/, '');
  for (const [role, header] of Object.entries(likeliest))
    expect(draft).toMatch(new RegExp(`${role}: TODO .*likeliest first: ${header}\\b`));
  writeFileSync(
    path,
    draft.replaceAll('TODO', () => answers.shift()),
  );
  expect(answers, draft).toEqual([]);
  const [{ lower, estimate, upper }] = (await runIn(folder)).effects;
  expect([lower < estimate, estimate < upper]).toEqual([true, true]);
});
