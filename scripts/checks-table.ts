// The manual's table of checks follows from their list. Run this to write it into the page.

import { readFileSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import type { Check } from '../lib/study/checks/check.js';
import { CHECKS } from '../lib/study/checks/list.js';

export const CHECKS_PAGE = 'docs/checks.md';

function rowOf({ name, meaning, threshold: { key, warn, fail, bad } }: Check): string {
  const past = (limit: number) => (Number.isFinite(limit) ? `${bad === 'above' ? '>' : '<'} ${limit}` : '');
  return `| \`${name}\` | ${meaning} | \`${key}\` | ${past(warn)} | ${past(fail)} |`;
}

export function checksTable(): string {
  const header = ['| Check | Its value | Threshold key | Warns | Fails |', '| --- | --- | --- | --- | --- |'];
  return `${[...header, ...CHECKS.map(rowOf)].join('\n')}\n`;
}

if (import.meta.url === pathToFileURL(process.argv[1]).href) {
  const page = readFileSync(CHECKS_PAGE, 'utf8');
  writeFileSync(CHECKS_PAGE, page.replace(/^\| Check +\| Its value.*\n(\|.*\n)+/m, checksTable));
}
