// A cell as counts over intervals, all at once. Strict disclosure makes these, and shares of format 1 hold them.

import { z } from 'zod';
import { LIMITS } from './limits.js';

export const SHARED_COLUMNS = ['events', 'competing', 'censored', 'entered'] as const;
export type SharedColumn = (typeof SHARED_COLUMNS)[number];

const time = z.number().min(0);
const intervals = z
  .array(
    z.strictObject({
      from: time,
      to: time,
      count: z.int().min(0).max(LIMITS.queryRows),
      /** The start of one step that has at least two thirds of those who are not at an edge. */
      mostlyFrom: time.optional(),
      /** Roughly what part of them were followed to the end (censored), or from the start (entered). */
      atEdge: z.number().min(0).max(1).optional(),
    }),
  )
  .min(1)
  .max(100);

export const countsSchema = z.strictObject({
  followedTo: z.number().positive(),
  events: intervals,
  competing: intervals.optional(),
  censored: intervals,
  /** Every patient, by when they came under observation. */
  entered: intervals.optional(),
});

export type Interval = z.output<typeof intervals>[number];
/** A cell's patients, counted over intervals. Each column has intervals of its own. */
export type CoarseCounts = z.output<typeof countsSchema>;

export const countIn = (column: readonly { count: number }[] = []) =>
  column.reduce((total, { count }) => total + count, 0);

export const patientsIn = (cell: Partial<Record<SharedColumn, readonly { count: number }[]>>) =>
  countIn(cell.events) + countIn(cell.competing) + countIn(cell.censored);
