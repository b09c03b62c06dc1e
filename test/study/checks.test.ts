import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CHECKS } from '../../lib/study/checks/list.js';
import { DEFAULT_THRESHOLDS } from '../../schemas/choices.js';
import { CHECKS_PAGE, checksTable } from '../../scripts/checks-table.js';

test("the manual's table is that of the list of checks", () => {
  const unpadded = (text) => text.replace(/\s+/g, ' ').replace(/-{3,}/g, '-');
  expect(unpadded(readFileSync(CHECKS_PAGE, 'utf8'))).toContain(unpadded(checksTable()));
});

test('the manual says what to do about each check', () => {
  const page = readFileSync('docs/reading-a-result.md', 'utf8');
  expect(CHECKS.map(({ name }) => name).filter((name) => !page.includes(`\`${name}\``))).toEqual([]);
});

test('each check has a name of its own, and checks with one key have the same defaults', () => {
  expect(new Set(CHECKS.map(({ name }) => name)).size).toBe(CHECKS.length);
  for (const { key, warn, fail } of CHECKS.map(({ threshold }) => threshold))
    expect(DEFAULT_THRESHOLDS[key]).toEqual({ warn, fail });
});
