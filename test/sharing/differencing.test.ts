import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  CONSORTIUM_STUDY,
  exactUnitOf,
  rowsAt,
  shareRound,
  simulateConsortium,
} from '../../bench/accuracy/consortium.js';
import { dayNumber } from '../../lib/basics/days.js';
import { Parts } from '../../lib/sharing/parts.js';
import { isWithin } from '../../lib/sharing/site-cell.js';
import { mean } from '../../lib/stats/numerics/vectors.js';
import { studySchema } from '../../schemas/study.js';

// An attacker who knows the method adds and subtracts a site's counts, to find one of 1 to 10 patients. The patients are simulated.

const K = 11;

/** The fewest patients whom a sum of some groups, each added, taken off or left out, leaves uncancelled. It must use `wanted`. */
function fewestLeft(groups, wanted) {
  let fewest = Number.POSITIVE_INFINITY;
  for (let choice = 0; choice < 3 ** groups.length; choice++) {
    const times = new Map(wanted.map((patient) => [patient, 1]));
    groups.forEach((group, g) => {
      const sign = (Math.floor(choice / 3 ** g) % 3) - 1;
      for (const patient of sign === 0 ? [] : group) times.set(patient, (times.get(patient) ?? 0) + sign);
    });
    fewest = Math.min(fewest, [...times.values()].filter(Boolean).length || fewest);
  }
  return fewest;
}

const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);

describe('the one rule', () => {
  const reveals = (groups, wanted) => {
    const parts = new Parts();
    for (const group of groups) parts.add(group);
    return parts.wouldReveal(wanted, K);
  };

  test('refuses stages I–II, plus II–III, less all, in any order', () => {
    const groups = [range(0, 51), range(50, 100), range(0, 100)];
    for (const [i, last] of groups.entries()) expect(reveals(groups.toSpliced(i, 1), last)).toBe(true);
  });

  test('allows a group that follows from the others, and one that cuts them finely but leaves many', () => {
    expect(reveals([range(0, 20), range(20, 40)], range(0, 40))).toBe(false);
    const blocks = [0, 12, 24, 36].map((from) => range(from, from + 12));
    expect(
      reveals(
        blocks,
        range(0, 48).filter((i) => i % 2),
      ),
    ).toBe(false);
    expect(reveals(blocks, range(1, 48))).toBe(true);
  });

  test('lets no group through of which a search of every sum leaves a few', () => {
    const group = fc.tuple(fc.nat(45), fc.integer({ min: K, max: 40 }), fc.integer({ min: 1, max: 2 }));
    let refused = 0;
    const property = fc.property(fc.array(group, { minLength: 3, maxLength: 7 }), (shapes) => {
      const released = [];
      for (const [from, size, stride] of shapes) {
        const wanted = range(0, size).map((i) => from + stride * i);
        if (reveals(released, wanted)) refused++;
        else
          expect(fewestLeft(released.splice(0, released.length, ...released, wanted), wanted)).toBeGreaterThanOrEqual(
            K,
          );
      }
    });
    fc.assert(property, { seed: 1, numRuns: 150 });
    expect(refused).toBeGreaterThan(50);
  });
});

describe("all of a site's releases, over random subgroups, rounds and horizons", () => {
  const STAGES = [['I', 'II'], ['II', 'III'], ['I', 'II', 'III'], ['I', 'II', 'III', 'IV'], ['I'], ['I', 'III']];
  const request = fc.record({
    stages: fc.constantFrom(...STAGES),
    horizon: fc.constantFrom(6, 12),
    conditionOn: fc.constantFrom(undefined, undefined, 2),
    months: fc.nat(2),
  });

  /** The true patients behind each count of one cell. The study selects by its file, so no definition shows who they are. */
  function releasedBy(seed, requests, { hasIdentifiers, hasLedger }) {
    const patients = simulateConsortium(seed, 110, [1])
      .filter(({ day }) => day >= dayNumber(2019, 7) && day < dayNumber(2019, 10))
      .map((patient) => ({ ...patient, defect: patient.defect === 'late' ? 'late' : undefined }));
    const ledger = [];
    const groups = new Map();
    const counted = new Map();
    let round = 2;
    for (const { stages, horizon, conditionOn, months } of requests) {
      round += months;
      const name = `${stages} ${conditionOn} ${hasLedger || groups.size}`;
      const study = studySchema.parse({ ...CONSORTIUM_STUDY, name, grid: { horizon }, conditionOn });
      const rows = rowsAt(patients, round).filter(({ stage }) => stages.includes(stage));
      const { cells, corrections } = shareRound(
        study,
        exactUnitOf(study, rows, round, hasIdentifiers),
        hasLedger ? ledger : [],
      );
      const seen = counted.get(name) ?? new Set();
      counted.set(name, seen);
      for (const piece of [...(cells[0]?.events ?? []), ...corrections]) {
        const key = `${name} ${JSON.stringify(piece)}`;
        if (groups.has(key)) continue;
        const inside = rows.filter(
          ({ patient, event, time }) =>
            event && !seen.has(patient) && time > (conditionOn ?? -1) && isWithin(time - (conditionOn ?? 0), piece),
        );
        // A block may put off a few whom no count has had yet.
        const known = new Set([...groups.values()].flat());
        const members = inside
          .map(({ patient }) => patient)
          .filter((patient) => inside.length === piece.count || known.has(patient));
        expect(members).toHaveLength(piece.count);
        for (const patient of members) seen.add(patient);
        groups.set(key, members);
      }
    }
    return [...groups.values()].filter((group) => group.length > 0);
  }

  /** Tries every sum of up to five counts. */
  function findsFew(groups) {
    const search = (from, times, depth) => {
      const left = [...times.values()].filter(Boolean).length;
      if (left > 0 && left < K) return true;
      return range(from, depth < 5 ? groups.length : from).some((g) =>
        (depth === 0 ? [1] : [1, -1]).some((sign) => {
          const next = new Map(times);
          for (const patient of groups[g]) next.set(patient, (next.get(patient) ?? 0) + sign);
          return search(g + 1, next, depth + 1);
        }),
      );
    };
    return search(0, new Map(), 0);
  }

  const sizes = [];
  const attack = (setting) =>
    fc.property(fc.nat(), fc.array(request, { minLength: 4, maxLength: 8 }), (seed, requests) => {
      const groups = releasedBy(seed, requests, setting);
      sizes.push(groups.length);
      return !findsFew(groups);
    });

  test.each([true, false])('give no small count, with identifiers: %s', (hasIdentifiers) => {
    fc.assert(attack({ hasIdentifiers, hasLedger: true }), { seed: 1, numRuns: 60 });
    expect(mean(sizes)).toBeGreaterThan(3);
  });

  test('give one with no ledger', () => {
    const { errorInstance } = fc.check(attack({ hasIdentifiers: true, hasLedger: false }), {
      seed: 1,
      numRuns: 20,
      endOnFailure: true,
    });
    expect(String(errorInstance)).toContain('returning false');
  });
});
