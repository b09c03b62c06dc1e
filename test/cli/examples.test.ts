import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ssc, start } from '../support/cli.js';
import { folderWith } from '../support/folders.js';

test.each([
  ['case-mix', 'docs/patients.md', 0],
  ['competing-risks', 'docs/patients.md', 1],
  ['net-survival', 'docs/net-survival.md', 0],
])('the simulated example %s prints what %s shows', async (name, page, place) => {
  const folder = folderWith();
  const written = await start('npx', ['tsx', 'examples/simulated.ts', name, folder], process.cwd()).done;
  expect(written.status, written.stderr).toBe(0);
  const shown = readFileSync(page, 'utf8').match(/^site-\d: [^`]+/gm)[place];
  expect((await ssc('run study.yaml', folder)).stdout).toContain(shown);
});
