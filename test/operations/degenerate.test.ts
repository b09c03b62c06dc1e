import fc from 'fast-check';
import { expect, test } from 'vitest';
import { estimate, InputError } from '../../index.js';
import { contentsOf } from '../support/folders.js';
import { runIn, studyFolder } from '../support/studies.js';

const cell = fc.array(fc.tuple(fc.constantFrom(0, 1, 1, 2, 5, 1e-9, 1e6), fc.nat(1)), { minLength: 1, maxLength: 4 });
const panels = fc.array(fc.tuple(cell, cell, cell), { minLength: 3, maxLength: 5 }).map((units) =>
  units.flatMap((cells, u) =>
    cells.flatMap((rows, c) =>
      rows.map(([time, event], i) => ({
        patient: `${c}-${i}`,
        unit: `u${u}`,
        period: Math.min(c, 1),
        treatment: +(c === 2),
        time,
        event,
        x: i,
      })),
    ),
  ),
);
const options = fc.record({
  grid: fc.record({ points: fc.constantFrom(2, 3, 20), horizon: fc.constantFrom(undefined, 0.5, 3, 1e7) }),
  estimator: fc.record({
    method: fc.constantFrom('pcr', 'pcr', 'simplex', 'stacked', 'hierarchical', 'did', 'cox'),
    rank: fc.constantFrom('auto', 'usvt', 'gap', 'elbow', 'cv', 9),
    fitGrid: fc.constantFrom('quantile', 'uniform'),
  }),
  bootstrap: fc.record({
    replicates: fc.constantFrom(0, 1, 2, 20),
    resample: fc.constantFrom('both', 'patients', 'donors'),
  }),
});

const unlessRefused = (error) => expect(error).toBeInstanceOf(InputError);

test('tiny and degenerate panels give a survival curve or a clear refusal', () => {
  fc.assert(
    fc.property(panels, options, (records, chosen) => {
      let fit;
      try {
        fit = estimate(records, { target: 'u0', ...chosen });
      } catch (error) {
        return void unlessRefused(error);
      }
      const { survival, survivalRaw, lower, upper } = fit.counterfactual;
      expect(survival.every((value, i) => value >= 0 && value <= (survival[i - 1] ?? 1))).toBe(true);
      expect([...survivalRaw, ...lower, ...upper].every(Number.isFinite)).toBe(true);
      expect(lower.every((bound, i) => bound <= upper[i])).toBe(true);
      expect(fit.effects[2].estimate).not.toBeNull();
    }),
    { numRuns: 400 },
  );
});

test('and a whole report', async () => {
  await fc.assert(
    fc.asyncProperty(panels, options, async (records, chosen) => {
      const run = await runIn(studyFolder({ targets: ['u0'], covariates: ['x'], ...chosen }, records)).catch(
        (error) => void unlessRefused(error),
      );
      if (run)
        expect(Object.values(contentsOf(run.out, /\.(csv|html|svg)$/)).join()).not.toMatch(
          /.{0,80}(NaN|Infinity|undefined|⚠)/,
        );
    }),
    { numRuns: 12, endOnFailure: true },
  );
});
