import type { Extent } from '../../schemas/ledger.js';

const valuesOf = ({ filter }: Extent, key: string) => (Object.hasOwn(filter, key) ? filter[key] : undefined);

/** Whether no patient can be in both. */
export function areDisjoint(a: Extent, b: Extent): boolean {
  return (
    a.to <= b.from ||
    b.to <= a.from ||
    Object.entries(a.filter).some(([key, values]) => valuesOf(b, key)?.every((value) => !values.includes(value)))
  );
}

export function contains(outer: Extent, inner: Extent): boolean {
  return (
    outer.from <= inner.from &&
    inner.to <= outer.to &&
    Object.entries(outer.filter).every(([key, values]) =>
      valuesOf(inner, key)?.every((value) => values.includes(value)),
    )
  );
}

/** The key of a cell's arm. Under other targets, the same patients may be in the other arm. */
export const armKey = (targets: string) => `arm ${targets}`;
