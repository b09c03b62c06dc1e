// Two real changes with published effects. Both have times in weeks.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { estimate } from '../../index.js';

function analyse(file, target, horizon, method) {
  const rows = parse(readFileSync(join(process.env.SSC_REFERENCE, 'effects', file)), { columns: true, cast: true });
  const records = rows.map((row) => ({ ...row, treatment: Number(row.unit === target && row.period === 1) }));
  return estimate(records, { target, grid: { horizon }, estimator: { method } });
}

test("Austria's longer benefits: the interval excludes 0, and holds the 8.69 weeks of least squares", () => {
  const { lower, upper } = analyse('austria.csv', '50-53', 209, 'hierarchical').headline;
  expect([lower > 0, lower < 8.69, upper > 8.69]).toEqual([true, true, true]);
});

test("Austria's gap among the long spells before the change is seen", () => {
  const { diagnostics } = analyse('austria.csv', '50-53', 209, 'stacked');
  expect(diagnostics.find(({ check }) => check === 'pre_fit').meaning).toContain(
    'after the last time that was matched',
  );
});

test.each(['hierarchical', 'did'])("Kentucky's higher benefits, with one donor: %s is near coxph's 0.874", (method) => {
  const { effects } = analyse('kentucky.csv', 'high earners', 52, method);
  expect(Math.abs(effects.find(({ measure }) => measure === 'hazard_ratio').estimate - 0.874)).toBeLessThan(0.05);
});
