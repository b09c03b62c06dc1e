// Competing risks, on simulated patients with no true effect.
import { describe, expect, test } from 'vitest';
import { estimate } from '../../index.js';
import { expectClose } from '../support/numbers.js';
import { CAUSES, COMMON, recordsOf, run } from '../support/simulated-patients.js';
import { effectOf } from '../support/studies.js';

describe('competing risks', () => {
  const records = recordsOf('competing');

  test.each(['pcr', 'simplex', 'stacked', 'did', 'hierarchical'])(
    'with %s, the causes and survival add up to 1, and none falls',
    async (method) => {
      const result = await run(records, { estimator: { method } }, CAUSES);
      const rows = result.tables.counterfactual;
      expectClose(
        rows.map((row) => row.survival + row.incidence + row.incidence_competing),
        rows.map(() => 1),
        1e-12,
      );
      for (const column of ['incidence', 'incidence_competing'])
        expect(rows.every((row, i) => i === 0 || row[column] >= rows[i - 1][column] - 1e-12)).toBe(true);
      expect(rows.every((row) => row.incidence_lower <= row.incidence && row.incidence <= row.incidence_upper)).toBe(
        true,
      );
      const lost = effectOf(result, 'rmtl_difference');
      expect([lost.lower < 0, lost.upper > 0]).toEqual([true, true]);
    },
  );

  test('an effect on the event alone is found there', () => {
    const withoutEvent = records.map((record, i) =>
      record.treatment && record.event === 1 && i % 4 > 0 ? { ...record, event: 0 } : record,
    );
    const { effects } = estimate(withoutEvent, { target: 'site-0', competing: [2], ...COMMON });
    const upper = (name) => effects.find(({ measure }) => measure === name).upper;
    expect([upper('rmtl_difference') < 0, upper('cause_specific_hazard_ratio') < 1]).toEqual([true, true]);
  });

  test('an undeclared third code is met with the choice', async () => {
    await expect(run(records, { onInvalid: 'exclude' })).rejects.toThrow(
      /competing: \[\?\] {2}if it prevents the event.*"censored" only if/,
    );
    expect(() => estimate(records, { target: 'site-0' })).toThrow('the option "competing"');
  });
});
