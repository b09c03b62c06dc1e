// Each tuned kernel against its plain twin.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { gram } from '../../lib/stats/numerics/cholesky.js';
import { sortEnds } from '../../lib/stats/numerics/order.js';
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
