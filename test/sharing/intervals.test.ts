// An attacker who knows the method tries to work out a number of patients from 1 to 10. With the guard off, she does.

import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { coarsen, countsOf } from '../../lib/sharing/intervals/coarsen.js';
import { spread } from '../../lib/sharing/intervals/spread.js';
import { kaplanMeier } from '../../lib/stats/curves/kaplan-meier.js';
import { patientCount } from '../../lib/stats/curves/life-table.js';
import { valuesAt } from '../../lib/stats/curves/step-curve.js';
import { lifeTableOf } from '../../lib/stats/curves/tabulate.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { countIn } from '../../schemas/intervals.js';

const K = 11;
const HORIZON = 24;
const RUNS = { seed: 1, numRuns: 150 };
const COLUMNS = ['events', 'competing', 'censored', 'entered'];
const isSmall = (count) => count !== 0 && Math.abs(count) < K;

function patientsOf(seed, size, { late = false, causes = false, weights = false } = {}) {
  const random = new Random('recovery', seed);
  return Array.from({ length: size }, () => {
    const entry = late && random.uniform() < 0.5 ? 8 * random.uniform() : 0;
    const times = [random.exponential() * 50, random.exponential() * 16, causes ? random.exponential() * 40 : 1e9];
    const time = Math.min(...times);
    return { time: entry + time, event: times.indexOf(time), entry, weight: weights ? 0.4 + random.uniform() : 1 };
  });
}

function tableOf(patients, { late, causes, weights } = {}) {
  const column = (name) => patients.map((patient) => patient[name]);
  const histories = { time: column('time'), event: column('event') };
  return lifeTableOf({ ...histories, entry: late && column('entry'), weight: weights && column('weight') }, causes);
}

function coarsened(patients, { threshold = K, ...kind } = {}) {
  const result = coarsen(tableOf(patients, kind), HORIZON, threshold);
  return typeof result === 'string' ? undefined : countsOf(result, HORIZON, threshold);
}

const within = (intervals, from, to) => countIn(intervals.filter((each) => each.from >= from && each.to <= to));
const closed = (intervals = []) => intervals.filter((each) => each.to > each.from && each.atEdge === undefined);

/** Every count, and the number at risk after each boundary of the entries. */
function fromOne(cell) {
  const exits = closed([...cell.events, ...(cell.competing ?? []), ...cell.censored]);
  const atRisk = (cell.entered ?? []).map(({ to }) => within(cell.entered, 0, to) - within(exits, 0, to));
  return [...COLUMNS.flatMap((column) => cell[column] ?? []).map(({ count }) => count), ...atRisk.slice(0, -1)];
}

const kinds = fc.record({ late: fc.boolean(), causes: fc.boolean(), weights: fc.boolean() });
const recovers = (property) => fc.check(property, RUNS).failed;

describe('a cell under strict disclosure', () => {
  const attack = (threshold) =>
    fc.property(fc.nat(), fc.integer({ min: 1, max: 400 }), kinds, (seed, size, kind) => {
      const cell = coarsened(patientsOf(seed, size, kind), { threshold, ...kind });
      return !cell || !fromOne(cell).some(isSmall);
    });

  test('gives no small count', () => fc.assert(attack(K), RUNS));
  test('gives one with the guard off', () => expect(recovers(attack(1))).toBe(true));

  test('drops nobody, and is nearly the exact curve when it is large', () => {
    fc.assert(
      fc.property(fc.nat(), kinds, (seed, kind) => {
        const patients = patientsOf(seed, 3000, kind);
        const cell = coarsened(patients, kind);
        const [exact, coarse] = [tableOf(patients, kind), spread(cell, HORIZON, K)];
        expect(Math.abs(patientCount(coarse) - patientCount(exact))).toBeLessThan(kind.weights ? 2 : 1e-6);
        const times = Float64Array.of(3, 6, 12, 18, 24);
        const [wanted, found] = [exact, coarse].map((table) => valuesAt(kaplanMeier(table), times));
        for (const i of times.keys()) expect(Math.abs(found[i] - wanted[i])).toBeLessThan(0.005);
      }),
      { seed: 1, numRuns: 20 },
    );
  });

  test('keeps the curve when patients are heaped on a few times', () => {
    const gap = (patients) => {
      const tables = [tableOf(patients), spread(coarsened(patients), HORIZON, K)];
      const [wanted, found] = tables.map((table) => valuesAt(kaplanMeier(table), Float64Array.of(3, 9, 15, 19)));
      return Math.max(...found.map((value, i) => Math.abs(value - wanted[i])));
    };
    const many = patientsOf(2, 1000);
    expect(gap(many.map(({ time, event }) => ({ time: 6 * Math.ceil(time / 6), event })))).toBeLessThan(0.005);
    // Nearly all who are censored are so on one day, before the horizon.
    const closing = many.map(({ time }, i) => ({ time: Math.min(time, 20.2), event: Number(time < 20.2 && i > 8) }));
    expect(gap(closing)).toBeLessThan(0.01);
  });

  test('does not show that one of twelve stands beside a heap of eleven', () => {
    const cellWith = (heaped) => {
      const times = Array.from({ length: 12 }, (_, i) => (i < heaped ? 3.2 : 1.2));
      return coarsened([...times, ...Array(20).fill(30)].map((time) => ({ time, event: 1 })));
    };
    expect(cellWith(11)).toEqual(cellWith(6));
  });

  test('ends where its follow-up does, and sooner if too few are left', () => {
    const censoredAt = (end) => patientsOf(1, 300).map((each) => (each.time > end ? { time: end, event: 0 } : each));
    expect(coarsened(censoredAt(6)).followedTo).toBe(6);
    const dying = Array.from({ length: 40 }, (_, i) => ({ time: (i + 1) / 2, event: Number(i < 37) }));
    expect(coarsened(dying)).toMatchObject({ followedTo: 14, censored: [{ count: 0 }, { count: 12 }] });
  });
});
