import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { start } from '../support/cli.js';
import { folderWith } from '../support/folders.js';

test.each([
  ["estimate([], { target: 'A' })", /InputError: .+\n.+/],
  ["await runStudy('none.yaml')", /InputError: none.yaml: .+\n.+/],
])('an uncaught error from %s fits on a screen', async (call, message) => {
  const program = `import { estimate, runStudy } from '${pathToFileURL(resolve('dist/index.js'))}';\n${call};`;
  const { status, stderr } = await start(process.execPath, ['program.mjs'], folderWith({ 'program.mjs': program }))
    .done;
  expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(stderr.length).toBeLessThan(2000);
});
