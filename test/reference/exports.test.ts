// Small files that imitate real exports. Each folder's expect.json says what is right for it.
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { folderWith, readJson } from '../support/folders.js';
import { totalsOf } from '../support/patients.js';

const FOLDER = resolve(process.env.SSC_REFERENCE, '../exports');
const NAMES = readdirSync(FOLDER).filter((name) => !name.endsWith('.md'));

/** These two hold a recipe of 0.2.0, and get today's. */
const RECIPES = { 'adtte-recipe-censoring-reasons': 'CDISC ADTTE', 'gdc-recipe-several-diagnoses': 'GDC' };

function withRecipe(path, heading) {
  const page = readFileSync('docs/recipes.md', 'utf8');
  const [, recipe] = /```yaml\n([^`]*)```/.exec(page.slice(page.indexOf(`## ${heading}`)));
  writeFileSync(path, JSON.stringify({ ...parse(readFileSync(path, 'utf8')), ...parse(recipe) }));
}

test.each(NAMES)('%s', async (name) => {
  const folder = folderWith();
  cpSync(join(FOLDER, name), folder, { recursive: true });
  if (RECIPES[name]) withRecipe(join(folder, 'study.yaml'), RECIPES[name]);
  const { reads, refused, warned } = readJson(folder, 'expect.json');
  const { cohorts = [], ...found } = await totalsOf(join(folder, 'study.yaml'));
  const totals = { ...found, units: new Set(cohorts.map(({ unit }) => unit)).size };
  const matches = (pattern, text) => pattern !== undefined && text !== undefined && new RegExp(pattern, 'i').test(text);
  const isRead = reads && Object.entries(reads).every(([key, value]) => Math.abs(totals[key] - value) < 1e-6);
  expect(isRead || matches(refused, found.refusal) || matches(warned, found.warnings), JSON.stringify(found)).toBe(
    true,
  );
});
