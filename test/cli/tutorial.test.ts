import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readResults } from '../../operations/results/results.js';
import { ssc } from '../support/cli.js';
import { folderWith, readJson, writeFiles } from '../support/folders.js';

test("the tutorial's commands run, and give the report that it describes", async () => {
  const folder = folderWith();
  const blocks = [...readFileSync('docs/tutorial.md', 'utf8').matchAll(/```(sh|yaml)\n([^`]*)```/g)];
  for (const [, language, text] of blocks) {
    if (language === 'yaml') writeFiles(folder, { 'study.yaml': text });
    // No shell stands between, so the command has to expand its own pattern.
    for (const line of language === 'sh' ? text.trim().split('\n') : []) {
      const { status, stderr } = await ssc(line.replace(/^ssc |"/g, ''), folder);
      expect(status, `${line}: ${stderr}`).toBe(0);
    }
  }
  expect(readFileSync(join(folder, 'draft.yaml'), 'utf8')).toMatch(/extracts\/\*\.csv.* 16 files.*site-16/s);
  const out = join(folder, 'results/surgery');
  const { lower, upper } = readResults(out).tables.effects.find(({ measure }) => measure === 'rmst_difference');
  const truth = readJson(folder, 'registry/truth.json').rmstDifference;
  expect([lower < truth, truth < upper]).toEqual([true, true]);
  const page = readFileSync(join(out, 'report.html'), 'utf8');
  expect(page).toMatch(/patients on specialist surgery in site-01 were alive.*under usual care/s);
  expect(page).not.toMatch(/event-free|treated patients in/);
});
