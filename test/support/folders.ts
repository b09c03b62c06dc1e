import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll } from 'vitest';

const made = [];
afterAll(() => {
  for (const folder of made) rmSync(folder, { recursive: true, force: true });
});

export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** A new folder that holds the files, and goes when the test file ends. */
export function folderWith(files = {}) {
  made.push(realpathSync(mkdtempSync(join(tmpdir(), 'ssc-test-'))));
  return writeFiles(made.at(-1), files);
}

export function filesUnder(folder) {
  return readdirSync(folder, { recursive: true })
    .filter((name) => statSync(join(folder, name)).isFile())
    .sort();
}

export function contentsOf(folder, pattern = /./) {
  const names = filesUnder(folder).filter((name) => pattern.test(name));
  if (names.length === 0) throw new Error(`${folder} holds nothing like ${pattern}`);
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name), 'latin1')]));
}

export const tableBytes = (folder) => contentsOf(folder, /\.(arrow|csv)$/);
export const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));
