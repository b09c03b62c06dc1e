// Each tuned kernel against its plain twin.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { gram } from '../../lib/stats/numerics/cholesky.js';
import { sortEnds } from '../../lib/stats/numerics/order.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { allRows, countDistinct, inOrder } from '../../lib/stats/numerics/ranked-rows.js';
import { ranked } from '../../lib/stats/numerics/ranks.js';
import { dot } from '../../lib/stats/numerics/vectors.js';

const value = fc.oneof(fc.nat(5), fc.double({ min: 0, max: 1, noNaN: true }), fc.constant(Number.POSITIVE_INFINITY));

test('the ends of a selection are those of a whole sort', () => {
  fc.assert(
    fc.property(fc.array(value, { maxLength: 200, size: 'max' }), fc.integer({ min: 1, max: 30 }), (values, count) => {
      const selected = Float64Array.from(values);
      sortEnds(selected, count);
      const sorted = Float64Array.from(values).sort();
      expect([selected.slice(0, count), selected.slice(-count)]).toEqual([
        sorted.slice(0, count),
        sorted.slice(-count),
      ]);
      expect(selected.sort()).toEqual(sorted);
    }),
  );
});

test('a Gram matrix holds the inner products, to the last digit', () => {
  const ofLength = (length) =>
    fc.array(fc.float64Array({ minLength: length, maxLength: length, min: -9, max: 9, noNaN: true }), { maxLength: 9 });
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 12 }).chain(ofLength), (vectors) => {
      expect([...gram(vectors).values]).toEqual(vectors.flatMap((a) => vectors.map((b) => dot(a, b))));
    }),
  );
});

const columnOf = (length) =>
  fc
    .constantFrom(
      fc.integer({ min: -3, max: 3 }),
      fc.constantFrom(-(2 ** 31), 2 ** 31 - 1, 0),
      fc.constantFrom(2 ** 31, 2 ** 31 + 1),
      fc.oneof(fc.double(), fc.constantFrom(0, -0, 0.5, Number.NaN)),
    )
    .chain((cell) => fc.array(cell, { minLength: length, maxLength: length }));

test('ranks lead back to the values, which are distinct and in order with NaN last', () => {
  fc.assert(
    fc.property(fc.nat(700).chain(columnOf), (values) => {
      const { distinct, ranks } = ranked(Float64Array.from(values));
      expect(distinct).toEqual(Float64Array.from(new Set(values)).sort());
      expect(Array.from(ranks, (rank) => distinct[rank])).toEqual(values.map((each) => each + 0));
    }),
  );
});

const compare = (a, b) => +Number.isNaN(a) - +Number.isNaN(b) || +(a > b) - +(a < b);

test('distinct rows are counted as sorting and comparing them would', () => {
  const table = fc.nat(60).chain((length) => fc.tuple(columnOf(length), columnOf(length), columnOf(length)));
  fc.assert(
    fc.property(table, (columns) => {
      const rows = allRows(columns[0].length).filter((row) => row % 5 > 0);
      const groups = new Map();
      for (const row of rows) {
        const cells = columns.map((column) => column[row] + 0);
        groups.set(cells.join(), [...cells, (groups.get(cells.join())?.[3] ?? 0) + row]);
      }
      const keys = columns.map((column) => ranked(Float64Array.from(column)));
      const counted = countDistinct(keys, rows, Float64Array.from(columns[0].keys()));
      expect(Array.from(counted[0], (_, group) => counted.map((column) => column[group]))).toEqual(
        [...groups.values()].sort((a, b) => compare(a[0], b[0]) || compare(a[1], b[1]) || compare(a[2], b[2])),
      );
    }),
  );
});

test('rows are put in the order that a stable sort by each column in turn gives', () => {
  const table = fc.nat(200).chain((length) => fc.array(columnOf(length), { minLength: 1, maxLength: 5 }));
  fc.assert(
    fc.property(table, (columns) => {
      const rows = allRows(columns[0].length).filter((row) => row % 5 > 0);
      const byColumns = (a, b) => columns.reduce((order, column) => order || compare(column[a], column[b]), 0);
      const keys = columns.map((column) => ranked(Float64Array.from(column)));
      expect([...inOrder(keys, rows)]).toEqual([...rows].sort(byColumns));
    }),
  );
});

test('normals drawn together are those drawn one by one, and leave the stream where those would', () => {
  fc.assert(
    fc.property(fc.nat(), fc.array(fc.nat(9)), (seed, counts) => {
      const [together, apart] = [new Random(seed), new Random(seed)];
      for (const count of counts) {
        const drawn = new Float64Array(count + 1);
        together.normals(drawn, count);
        expect([...drawn]).toEqual([...Array.from({ length: count }, () => apart.normal()), 0]);
        expect(together.uniform()).toBe(apart.uniform());
      }
    }),
  );
});
