// A user's program that keeps to what 0.2.0 added: calendars, several targets, case mix and competing risks.
import assert from 'node:assert/strict';
import {
  type CalendarEstimate,
  type CalendarOptions,
  type Effect,
  estimate,
  type RegistryRecord,
  runStudy,
} from 'synthetic-survival-control';

const records: RegistryRecord[] = ['A', 'B', 'C', 'D', 'E'].flatMap((unit, u) =>
  Array.from({ length: 600 }, (_, i) => ({
    unit,
    start: `${2010 + (i % 6)}-03-01`,
    time: 1 + ((i * 7 + u) % 41),
    event: i % 7 === 0 ? 2 : 1,
    covariates: { age: 50 + ((i + u) % 23) },
  })),
);
const options: CalendarOptions = {
  calendar: { from: 2010 },
  targets: [
    { unit: 'A', since: 2013 },
    { unit: 'B', since: 2014 },
  ],
  target: 'B',
  estimator: { method: 'did' },
  adjust: ['age'],
  competing: [2],
};
const fit: CalendarEstimate = estimate(records, options);
const effects: Effect[] = fit.effects;
assert.ok(effects.some(({ measure }) => measure === 'rmtl_difference'));
assert.ok(fit.periods.length > 0 && fit.pooled.length > 0 && fit.incidence);

const place = process.argv[2];
const result = await runStudy('data/study.yaml', { out: `${place}/second`, store: `${place}/library-store` });
assert.ok(Number(result.effects[0].lower) < Number(result.effects[0].upper));
console.log('registry: done');
