import * as z from 'zod';

/** Which patients a cell counts: those with these values, who started within these days. */
export const extentSchema = z.object({
  filter: z.record(z.string(), z.array(z.string())),
  from: z.number(),
  to: z.number(),
});

export type Extent = z.output<typeof extentSchema>;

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

export const areSame = (a: Extent, b: Extent) => contains(a, b) && contains(b, a);

/** The key of a cell's arm. Under other targets, the same patients may be in the other arm. */
export const armKey = (targets: string) => `arm ${targets}`;

/** Whether the one contains the other, unless their arms differ in a way that other targets hide. */
export function mayContain(outer: Extent, inner: Extent): boolean {
  const known = Object.entries(outer.filter).filter(([key]) => !key.startsWith(armKey('')) || valuesOf(inner, key));
  return contains({ ...outer, filter: Object.fromEntries(known) }, inner);
}
