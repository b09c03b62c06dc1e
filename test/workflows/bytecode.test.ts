import { mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadScript } from '../../worker/bytecode.js';
import { folderWith } from '../support/folders.js';

function scriptOf(text) {
  const path = join(folderWith({ 'script.js': text }), 'script.js');
  return { path, kept: `${path}.bytecode` };
}

const resultOf = (path) => loadScript(path).runInThisContext()();

test('a script is compiled once, and then runs from its bytecode', () => {
  const { path, kept } = scriptOf('(function () { return 6 * 7; })');
  expect(resultOf(path)).toBe(42);
  const written = statSync(kept).mtimeMs;
  expect(loadScript(path).cachedDataRejected).toBe(false);
  expect(statSync(kept).mtimeMs).toBe(written);
});

test('a changed script of the same length, which V8 would take for the old one, runs as changed', () => {
  const { path } = scriptOf('(function () { return 1111; })');
  expect(resultOf(path)).toBe(1111);
  writeFileSync(path, '(function () { return 2222; })');
  expect(resultOf(path)).toBe(2222);
});

test('damaged bytecode is never run, and is made again', () => {
  const { path, kept } = scriptOf('(function () { return "right"; })');
  loadScript(path);
  const damaged = readFileSync(kept);
  damaged.write('wrong', damaged.indexOf('right'));
  for (const bytes of [damaged, damaged.subarray(0, 50), Buffer.alloc(0)]) {
    writeFileSync(kept, bytes);
    expect(resultOf(path)).toBe('right');
    expect(readFileSync(kept).includes('right')).toBe(true);
  }
});

test('a script runs where its bytecode cannot be kept', () => {
  const { path, kept } = scriptOf('(function () { return 3; })');
  mkdirSync(kept);
  expect(resultOf(path)).toBe(3);
});
