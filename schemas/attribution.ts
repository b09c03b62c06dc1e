import { z } from 'zod';
import { groupBy } from '../lib/basics/groups.js';
import { abridge, grouped, short } from '../lib/basics/text.js';

/** The ways in which a unit's rows can have changed, and their words. */
export const ROW_CHANGES = {
  added: 'new patients',
  followed: 'longer follow-up',
  revised: 'old rows revised',
  gone: 'old rows gone',
} as const;

export type RowChange = keyof typeof ROW_CHANGES;

const count = z.int().nullable();

/** One part of the move in a target's headline from one run to another. */
export const causeSchema = z.object({
  target: z.string(),
  cause: z.enum(['data', 'study', 'version']),
  /** Null unless it is one unit's data. */
  unit: z.string().nullable(),
  change: z.number(),
  /** For the data of several units together: their names. */
  units: z.array(z.string()).optional(),
  /** What changed in a unit's data, and for how many patients. A small count is null, and a share has none. */
  what: z.array(z.string()).optional(),
  patients: z.object({ added: count, followed: count, revised: count, gone: count }).optional(),
});

export type MoveCause = z.output<typeof causeSchema>;

const LEADING = 3;

/** Each target's largest parts. */
export function leadingCauses(all: MoveCause[], most = LEADING): MoveCause[] {
  return [...groupBy(all, ({ target }) => target).values()].flatMap((own) =>
    own.sort((a, b) => Math.abs(b.change) - Math.abs(a.change)).slice(0, most),
  );
}

export const signed = (change: number) => `${change > 0 ? '+' : ''}${short(change)}`;

/** Such as "the data of Lyon (new patients: 40; longer follow-up)". */
export function describeCause({ cause, unit, units = [], what = [], patients }: MoveCause): string {
  if (cause !== 'data') return cause === 'study' ? "the study's keys" : 'the version of the program';
  if (unit === null) return units.length > 0 ? `the data of ${abridge(units, 4)}` : 'the data as a whole';
  const counts = new Map(
    Object.entries(ROW_CHANGES).map(([key, words]): [string, number | null | undefined] => [
      words,
      patients?.[key as RowChange],
    ]),
  );
  const details = what.map((words) => (counts.get(words) ? `${words}: ${grouped(Number(counts.get(words)))}` : words));
  return `the data of ${unit}${details.length > 0 ? ` (${details.join('; ')})` : ''}`;
}
