// Case mix and its adjustment, on simulated patients with no true effect.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { expectClose } from '../support/numbers.js';
import { recordsOf, run } from '../support/simulated-patients.js';
import { diagnosticOf, effectOf } from '../support/studies.js';

describe('a target whose patients grow older', () => {
  const records = recordsOf('older').map((record) => ({ ...record, entry: undefined }));

  test('is warned of, with adjust as the remedy', async () => {
    const plain = await run(records, { covariates: ['age', 'stage'] });
    expect(diagnosticOf(plain, 'case_mix')).toMatchObject({
      status: expect.not.stringMatching('pass'),
      remedy: expect.stringContaining('adjust: [age]'),
    });
    const [age] = plain.tables.case_mix;
    expect(age.target_after - age.target_before).toBeGreaterThan(3);
    expect(readFileSync(join(plain.out, 'report.html'), 'utf8')).toContain('Change in case mix');
  });

  test('is balanced by adjust, which leaves the treated patients and every count alone', async () => {
    const [plain, adjusted] = [await run(records), await run(records, { adjust: ['age', 'stage'] })];
    expect(effectOf(adjusted, 'rmst_observed').estimate).toBe(effectOf(plain, 'rmst_observed').estimate);
    expect(effectOf(adjusted, 'rmst_counterfactual').estimate).toBeLessThan(
      effectOf(plain, 'rmst_counterfactual').estimate - 0.7,
    );
    expect(adjusted.tables.cohorts).toEqual(plain.tables.cohorts);
    expect(['case_mix', 'adjusted_balance', 'overlap'].map((name) => diagnosticOf(adjusted, name).status)).toEqual([
      'pass',
      'pass',
      'pass',
    ]);
    expect(Math.max(...adjusted.tables.adjusted_balance.map(({ smd_after }) => Math.abs(smd_after)))).toBeLessThan(
      0.06,
    );
    const sizes = adjusted.tables.effective_sizes
      .filter(({ unit }) => unit === 'site-0')
      .map(({ effective_size }) => effective_size);
    expect([sizes[0] < 180, sizes[1]]).toEqual([true, 200]);
  });

  test('can be standardised to age bands, exactly', async () => {
    const { tables } = await run(records, { adjust: { to: { age: { '<55': 1, '55-69': 2, '70+': 1 } } } });
    expectClose(
      tables.adjusted_balance.map(({ after }) => after),
      tables.adjusted_balance.map(({ level }) => (level === '55-69' ? 0.5 : 0.25)),
      1e-12,
    );
  });

  test('says so when nobody is like the standard', async () => {
    const far = await run(records, { adjust: { to: { age: 110 } } });
    expect([diagnosticOf(far, 'adjusted_balance').meaning, diagnosticOf(far, 'overlap').status]).toEqual([
      expect.stringContaining('not reached in: age'),
      'fail',
    ]);
    expect(far.warnings.join()).toContain('Balance was not reached in age, for the donors');
  });

  test('publishes no share that gives a small count away', async () => {
    const { tables } = await run(
      records.map((record, i) => (i === 0 ? { ...record, stage: 'IV' } : record)),
      { adjust: ['age', 'stage'], minCellCount: 5 },
    );
    expect(tables.case_mix.map(({ covariate, target_before }) => [covariate, target_before === null])).toEqual([
      ['age', false],
      ...Array(4).fill(['stage', true]),
    ]);
  });

  test.each([
    [{ adjust: { to: { stage: { I: 1, II: 1 } } } }, 'the standard has no weight for: III'],
    [{ adjust: { to: { stage: 2 } } }, 'it is categorical, so it has no mean'],
    [{ adjust: { to: { age: { '60-70': 1 } } } }, 'some patients are in none of its bands'],
    [{ adjust: { covariates: ['age'], to: { sex: 0.5 } } }, '"sex" is not among the covariates to adjust for'],
    [{ adjust: ['weight'] }, 'no file has this column'],
    [{ adjust: ['age'], estimator: { method: 'cox' } }, 'the Cox method has a model of its own'],
  ])('refuses %j', async (study, message) => {
    await expect(run(records, study)).rejects.toThrow(message);
  });
});
