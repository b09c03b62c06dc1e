import * as z from 'zod';
import { ARMS } from './life-table.js';
import { LIMITS } from './limits.js';

export const SHARE_FORMAT = 'synthetic-survival-control/share';
export const SHARE_VERSION = 1;
/** The threshold of a study that sets none. */
export const USUAL_THRESHOLD = 11;

export const SHARED_COLUMNS = ['events', 'competing', 'censored', 'entered'] as const;
export type SharedColumn = (typeof SHARED_COLUMNS)[number];

export const publicKeySchema = z.string().regex(/^ed25519:[\w-]{43}$/, 'expected the line that "ssc keygen" printed');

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

const cellName = { unit: z.string().min(1).max(300), period: z.int().min(0).max(LIMITS.periods), arm: z.enum(ARMS) };

const countsSchema = z.strictObject({
  followedTo: z.number().positive(),
  events: intervals,
  competing: intervals.optional(),
  censored: intervals,
  /** Every patient, by when they came under observation. */
  entered: intervals.optional(),
});

export const sharedCellSchema = z.strictObject({ ...cellName, ...countsSchema.shape });

export const shareSchema = z.strictObject({
  format: z.literal(SHARE_FORMAT),
  formatVersion: z.literal(SHARE_VERSION),
  /** A random name for the ledger that made it. */
  ledger: z.string().regex(/^[a-z]{16}$/),
  /** A later share from that ledger has a higher one. */
  sequence: z.int().min(1),
  /** The hash of each definition in the study file. */
  definitions: z.record(z.string().max(50), z.string().max(64)),
  timeUnit: z.string().max(10),
  horizon: z.number().positive(),
  minCellCount: z.int().min(1),
  cells: z.array(sharedCellSchema).max(LIMITS.unitsTimesPeriods),
  /** The cells that stand as an earlier share had them, although their data have changed. */
  asLastSent: z.array(z.strictObject(cellName)).max(LIMITS.unitsTimesPeriods),
  withheld: z.array(z.strictObject(cellName)).max(LIMITS.unitsTimesPeriods),
  signature: z.strictObject({ publicKey: publicKeySchema, value: z.string().max(100) }).optional(),
});

export type Interval = z.output<typeof intervals>[number];
/** A cell's patients, counted over intervals. Each column has intervals of its own. */
export type CoarseCounts = z.output<typeof countsSchema>;
export type SharedCell = z.output<typeof sharedCellSchema>;
export type CellName = Pick<SharedCell, keyof typeof cellName>;
export type Share = z.output<typeof shareSchema>;

export const thresholdOf = ({ minCellCount }: { minCellCount: number }) => minCellCount || USUAL_THRESHOLD;

export const countIn = (column: readonly { count: number }[] = []) =>
  column.reduce((total, { count }) => total + count, 0);

export const patientsIn = (cell: Partial<Record<SharedColumn, readonly { count: number }[]>>) =>
  countIn(cell.events) + countIn(cell.competing) + countIn(cell.censored);

/** `starts` are the periods' first days, if there is a calendar. */
export function describeCell({ unit, period, arm }: CellName, starts: string[]): string {
  return `${unit} (${starts[period] ?? `period ${period}`}, ${arm})`;
}
