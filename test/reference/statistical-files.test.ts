import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../support/folders.js';
import { cellsOf, damagedCopies, outcomeOf } from '../support/sheets.js';

const FOLDER = resolve(process.env.SSC_REFERENCE, 'statistical-files');
const FILES = readdirSync(join(FOLDER, 'expected')).map((name) => name.replace(/\.csv$/, ''));

/** Numbers are compared as numbers, and moments to the second. */
const value = (text) =>
  text.trim() !== '' && Number.isFinite(Number(text)) ? Number(text) : text.replace(/(:\d\d)\.\d+$/, '$1');

describe.each(FILES)('%s', (name) => {
  test('matches pyreadstat cell for cell', async () => {
    const expected = parse(readFileSync(join(FOLDER, 'expected', `${name}.csv`)));
    const cells = await cellsOf(join(FOLDER, name));
    expect(cells.map((row) => row.map(value))).toEqual(expected.map((row) => row.map(value)));
  });

  test('is refused when cut, and never crashes the reader when damaged', async () => {
    const bytes = readFileSync(join(FOLDER, name));
    const folder = folderWith();
    expect(await outcomeOf(folder, bytes.subarray(0, Math.floor(0.97 * bytes.length)))).toBe('damaged file');
    for (const damaged of damagedCopies(bytes, name, 60)) await outcomeOf(folder, damaged);
  });
});
