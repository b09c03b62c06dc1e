import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fileName } from '../../lib/basics/text.js';
import { folderFor } from '../../lib/older-releases/results.js';
import { folderWith, readJson, writeFiles } from '../support/folders.js';

test.each([
  ['CON', '_CON'],
  ['nul.2024', '_nul.2024'],
  ['Aux .x', '_Aux .x'],
  ['lpt1', '_lpt1'],
  ['COM²', '_COM²'],
  ['control', 'control'],
  ['com10', 'com10'],
  ['a:b?.', 'a_b__'],
])('%s is the file name %s, which Windows allows', (name, safe) => {
  expect(fileName(name)).toBe(safe);
});

test("a study keeps the folder that the first release gave it under a device's name", () => {
  const parent = folderWith();
  expect(folderFor(parent, 'aux')).toBe(join(parent, '_aux'));
  cpSync('test/fixtures/format-1/results', join(parent, 'aux'), { recursive: true });
  expect(folderFor(parent, 'aux')).toBe(join(parent, '_aux'));
  const manifest = readJson(parent, 'aux/manifest.json');
  writeFiles(parent, {
    'aux/manifest.json': JSON.stringify({ ...manifest, study: { ...manifest.study, name: 'aux' } }),
  });
  expect(folderFor(parent, 'aux')).toBe(join(parent, 'aux'));
});
