import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { keepBytecode, keptScript } from '../../worker/bytecode.js';
import { start } from '../support/cli.js';
import { folderWith } from '../support/folders.js';

function scriptOf(text) {
  const path = join(folderWith({ 'script.js': text }), 'script.js');
  return { path, kept: `${path}.bytecode` };
}

test('a script runs from its bytecode once that is kept', () => {
  const { path } = scriptOf('(function () { return 6 * 7; })');
  expect(keptScript(path)).toBeNull();
  keepBytecode(path);
  expect(keptScript(path).cachedDataRejected).toBe(false);
  expect(keptScript(path).runInThisContext()()).toBe(42);
});

test('bytecode is not used for a changed script of the same length, which V8 would take for the old one', () => {
  const { path } = scriptOf('(function () { return 1111; })');
  keepBytecode(path);
  writeFileSync(path, '(function () { return 2222; })');
  expect(keptScript(path)).toBeNull();
});

test('damaged bytecode is never run', () => {
  const { path, kept } = scriptOf('(function () { return "right"; })');
  keepBytecode(path);
  const damaged = readFileSync(kept);
  damaged.write('wrong', damaged.indexOf('right'));
  for (const bytes of [damaged, damaged.subarray(0, 50), Buffer.alloc(0)]) {
    writeFileSync(kept, bytes);
    expect(keptScript(path)).toBeNull();
  }
});

test('the command and its threads run where no bytecode can be kept', async () => {
  const folder = folderWith();
  for (const name of ['dist', 'package.json'])
    cpSync(name, join(folder, name), { recursive: true, filter: (path) => !path.endsWith('.bytecode') });
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
  for (const name of ['command', 'tasks']) mkdirSync(join(folder, `dist/${name}.js.bytecode`));
  const run = ['dist/cli.js', 'run', resolve('examples/consortium/study.yaml'), '--threads', '2', '--json'];
  const { status, stdout } = await start(process.execPath, run, folder).done;
  expect(status).toBe(0);
  expect(JSON.parse(stdout).effects).toHaveLength(1);
});
