// An attacker who knows the method tries to work out a number of patients from 1 to 10. With the guard off, she does.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decideCells } from '../../lib/sharing/decide.js';
import { spread } from '../../lib/sharing/intervals/spread.js';
import { kaplanMeier } from '../../lib/stats/curves/kaplan-meier.js';
import { patientCount } from '../../lib/stats/curves/life-table.js';
import { valuesAt } from '../../lib/stats/curves/step-curve.js';
import { lifeTableOf } from '../../lib/stats/curves/tabulate.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { countIn, patientsIn } from '../../schemas/share.js';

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

/** Shares some groups one after the other, and gives each one's cell. */
function shares(groups, { threshold = K, hasLedger = true, ...kind } = {}) {
  const ledger = [];
  return groups.map(({ patients, filter = {}, study, landmark = 0, horizon = HORIZON }) => {
    const extent = { filter: { unit: ['a'], ...filter }, from: 0, to: 1 };
    const candidate = { unit: 'a', period: 0, arm: 'control', extent, table: tableOf(patients, kind) };
    const terms = {
      protocol: JSON.stringify([study, filter, landmark]),
      threshold,
      horizon,
      landmark,
      unitDays: 30,
    };
    const { decisions, sent } = decideCells([candidate], hasLedger ? ledger : [], terms);
    ledger.push(...sent);
    return decisions[0].cell;
  });
}

const within = (intervals, from, to) => countIn(intervals.filter((each) => each.from >= from && each.to <= to));
const closed = (intervals = []) => intervals.filter((each) => each.to > each.from && each.atEdge === undefined);

/** Every count, and the number at risk after each boundary of the entries. */
function fromOne(cell) {
  const exits = closed([...cell.events, ...(cell.competing ?? []), ...cell.censored]);
  const atRisk = (cell.entered ?? []).map(({ to }) => within(cell.entered, 0, to) - within(exits, 0, to));
  return [...COLUMNS.flatMap((column) => cell[column] ?? []).map(({ count }) => count), ...atRisk.slice(0, -1)];
}

/** The totals' differences, and each run of events in the larger less those of the smaller inside it. */
function fromTwo(larger, smaller) {
  const runs = larger.events.flatMap(({ from }, i) => larger.events.slice(i).map(({ to }) => [from, to]));
  return [
    patientsIn(larger) - patientsIn(smaller),
    ...(larger.followedTo === smaller.followedTo ? [countIn(larger.censored) - countIn(smaller.censored)] : []),
    ...runs.map(([from, to]) => within(larger.events, from, to) - within(smaller.events, from, to)),
  ];
}

const kinds = fc.record({ late: fc.boolean(), causes: fc.boolean(), weights: fc.boolean() });
const recovers = (property) => fc.check(property, RUNS).failed;

describe('one share', () => {
  const attack = (threshold) =>
    fc.property(fc.nat(), fc.integer({ min: 1, max: 400 }), kinds, (seed, size, kind) => {
      const [cell] = shares([{ patients: patientsOf(seed, size, kind) }], { threshold, ...kind });
      return !cell || !fromOne(cell).some(isSmall);
    });

  test('gives no small count', () => fc.assert(attack(K), RUNS));
  test('gives one with the guard off', () => expect(recovers(attack(1))).toBe(true));

  test('drops nobody, and is nearly the exact curve when it is large', () => {
    fc.assert(
      fc.property(fc.nat(), kinds, (seed, kind) => {
        const patients = patientsOf(seed, 3000, kind);
        const [cell] = shares([{ patients }], kind);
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
      const tables = [tableOf(patients), spread(shares([{ patients }])[0], HORIZON, K)];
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
      return shares([{ patients: [...times, ...Array(20).fill(30)].map((time) => ({ time, event: 1 })) }])[0];
    };
    expect(cellWith(11)).toEqual(cellWith(6));
  });

  test('ends where its follow-up does, and sooner if too few are left', () => {
    const censoredAt = (end) => patientsOf(1, 300).map((each) => (each.time > end ? { time: end, event: 0 } : each));
    expect(shares([{ patients: censoredAt(6) }])[0].followedTo).toBe(6);
    const dying = Array.from({ length: 40 }, (_, i) => ({ time: (i + 1) / 2, event: Number(i < 37) }));
    expect(shares([{ patients: dying }])[0]).toMatchObject({ followedTo: 14, censored: [{ count: 0 }, { count: 12 }] });
  });
});

describe('two shares', () => {
  const attack = (hasLedger, order) =>
    fc.property(fc.nat(), fc.integer({ min: 60, max: 300 }), fc.nat(120), (seed, size, more) => {
      const all = patientsOf(seed, size + more);
      const groups = order({ patients: all }, { patients: all.slice(0, size) });
      const cells = shares(groups, { hasLedger });
      const [larger, smaller] = groups[0].patients === all ? cells : cells.toReversed();
      return !larger || !smaller || !fromTwo(larger, smaller).some(isSmall);
    });
  const ORDERS = {
    'a growing registry': (all, some) => [some, all],
    'a subgroup after the whole': (all, some) => [all, { ...some, filter: { sex: ['f'] } }],
    'the whole after a subgroup': (all, some) => [{ ...some, filter: { sex: ['f'] } }, all],
    'studies with other targets and horizons': (all, some) => [
      { ...some, filter: { 'arm a': ['control'] }, horizon: 18 },
      { ...all, filter: { 'arm b': ['control'] } },
    ],
  };

  test.each(Object.keys(ORDERS))('of %s give no small difference, unless the ledger is off', (name) => {
    fc.assert(attack(true, ORDERS[name]), RUNS);
    expect(recovers(attack(false, ORDERS[name]))).toBe(true);
  });

  const all = patientsOf(5, 700);
  const [men, women] = [{ sex: ['m'] }, { sex: ['f'] }];
  const sizes = (groups) => shares(groups).map((cell) => cell && patientsIn(cell));

  test('a cell stands as it was until enough has changed', () => {
    const groups = [200, 203, 209, 300].map((size) => ({ patients: all.slice(0, size) }));
    expect(sizes(groups)).toEqual([200, 200, 200, 300]);
    const moved = all.slice(0, 200).with(0, { ...all[0], time: all[0].time + 5, event: 1 });
    const [first, second] = shares([groups[0], { patients: moved }]);
    expect(second).toEqual(first);
  });

  test('subgroups that cannot overlap do not hold each other back, unless they leave a few of the whole', () => {
    const halves = [
      { patients: all.slice(0, 200), filter: men },
      { patients: all.slice(200, 402), filter: women },
    ];
    expect(sizes(halves)).toEqual([200, 202]);
    expect(sizes([{ patients: all.slice(0, 405) }, ...halves])).toEqual([405, 200, undefined]);
    expect(sizes([...halves, { patients: all.slice(0, 405) }])).toEqual([200, 202, undefined]);
  });

  test('a group that was never sent cannot be seen to grow by a few', () => {
    const [first, later] = [all.slice(0, 200), all.slice(0, 300)];
    const groups = [
      { patients: [...first, ...all.slice(400, 600)] },
      { patients: first, filter: men },
      { patients: [...later, ...all.slice(400, 602)] },
      { patients: later, filter: men },
    ];
    expect(sizes(groups)).toEqual([400, 200, 502, 200]);
  });
});

describe('studies that select by their files or a query, and so look alike', () => {
  const all = patientsOf(5, 60_000);
  const study = (name, from, to) => ({ study: name, patients: all.slice(from, to) });
  const sizes = (groups) => shares(groups).map((cell) => cell && patientsIn(cell));

  const attack = (hasLedger) =>
    fc.property(fc.nat(), fc.nat(40), fc.shuffledSubarray([0, 1, 2], { minLength: 3 }), (seed, others, order) => {
      const patients = patientsOf(seed, 400 + others);
      const groups = [patients, patients.slice(0, 170), patients.slice(170, 400)];
      const sent = shares(
        order.map((i) => ({ study: i, patients: groups[i] })),
        { hasLedger },
      );
      const [whole, men, women] = groups.map((_, i) => sent[order.indexOf(i)]);
      if (!whole || !men || !women) return true;
      const both = { events: [...men.events, ...women.events], censored: [...men.censored, ...women.censored] };
      return !fromTwo(whole, both).some(isSmall);
    });

  test('leave no small remainder of the whole in any order, unless the ledger is off', () => {
    fc.assert(attack(true), RUNS);
    expect(recovers(attack(false))).toBe(true);
  });

  test('are all sent if they leave many, or none', () => {
    const halves = [study('men', 0, 200), study('women', 200, 450)];
    expect(sizes([study('all', 0, 800), ...halves])).toEqual([800, 200, 250]);
    expect(sizes([study('all', 0, 450), ...halves])).toEqual([450, 200, 250]);
  });

  test('are all sent if many small ones stand beside a large one', () => {
    const small = Array.from({ length: 14 }, (_, i) => study(i, 150 * i * (i + 1), 150 * (i + 1) * (i + 2)));
    const groups = [study('all', 0, 60_000), ...small];
    expect(sizes(groups)).toEqual(groups.map(({ patients }) => patients.length));
  });

  test('do not show a group that was never sent growing by a few', () => {
    const groups = [study('all', 100, 500), study('men', 100, 300), study('all', 0, 502), study('men', 0, 300)];
    expect(sizes(groups)).toEqual([400, 200, 502, 200]);
  });
});

describe('a share, and one of those who outlived a landmark', () => {
  const outliving = (patients, landmark) => ({
    landmark,
    patients: patients.filter(({ time }) => time > landmark).map((each) => ({ ...each, time: each.time - landmark })),
  });

  /** On one clock each holds the other's later events, and what the second lacks is all who left before the landmark. */
  function fromBoth(whole, conditioned, landmark) {
    const shifted = conditioned.events.map((each) => ({ ...each, from: each.from + landmark, to: each.to + landmark }));
    const runsOf = (own, others) =>
      own.flatMap(({ from }, i) => own.slice(i).map(({ to }) => within(own, from, to) - within(others, from, to)));
    const left = patientsIn(whole) - patientsIn(conditioned);
    const knownToHaveLeft = within(closed([...whole.events, ...whole.censored]), 0, landmark);
    return [...runsOf(whole.events, shifted), ...runsOf(shifted, whole.events), left, left - knownToHaveLeft];
  }

  const attack = (hasLedger) =>
    fc.property(fc.nat(), fc.integer({ min: 2, max: 9 }), fc.boolean(), (seed, landmark, isWholeFirst) => {
      const patients = patientsOf(seed, 400);
      const inOrder = (pair) => (isWholeFirst ? pair : pair.toReversed());
      const [whole, conditioned] = inOrder(
        shares(inOrder([{ patients }, outliving(patients, landmark)]), { hasLedger }),
      );
      return !whole || !conditioned || !fromBoth(whole, conditioned, landmark).some(isSmall);
    });

  test('give no small difference, unless the ledger is off', () => {
    fc.assert(attack(true), RUNS);
    expect(recovers(attack(false))).toBe(true);
  });

  test('are both sent when the cell is large', () => {
    const patients = patientsOf(1, 5000);
    const groups = [{ patients }, outliving(patients, 6)];
    expect(shares(groups).map(patientsIn)).toEqual(groups.map((group) => group.patients.length));
  });
});
