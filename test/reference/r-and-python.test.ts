// The manual's examples, run as a reader would run them.
import { readFileSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { readResults } from '../../operations/results/results.js';
import { CLI, start } from '../support/cli.js';
import { folderWith } from '../support/folders.js';
import { effectOf } from '../support/studies.js';

const PAGE = readFileSync('docs/r-and-python.md', 'utf8');
const codeIn = (language) => PAGE.split(`\`\`\`${language}\n`)[1].split('```')[0];

test.each([
  ['r', 'Rscript'],
  ['python', 'python3'],
])('the example in %s prints the effect and draws the figure', async (language, interpreter) => {
  const bin = folderWith({ example: codeIn(language) });
  symlinkSync(CLI, join(bin, 'ssc'));
  const env = { PATH: bin + delimiter + process.env.PATH };
  const folder = folderWith();
  await start('sh', ['-c', codeIn('sh')], folder, env).done;
  const { status, stdout, stderr } = await start(interpreter, [join(bin, 'example')], folder, env).done;
  expect(status, stderr).toBe(0);
  const { estimate } = effectOf(readResults(join(folder, 'results')), 'rmst_difference');
  expect(stdout.slice(stdout.indexOf('rmst_difference'))).toContain(String(estimate).slice(0, 5));
  expect(readFileSync(join(folder, 'survival.pdf')).length).toBeGreaterThan(4000);
});
