import { z } from 'zod';
import { calendarSchema } from './calendar.js';
import { countsSchema } from './intervals.js';
import { ARMS } from './life-table.js';
import { LIMITS } from './limits.js';

export const SHARE_FORMAT = 'synthetic-survival-control/share';
export const SHARE_VERSION = 2;
/** The threshold of a study that sets none. */
const USUAL_THRESHOLD = 11;

/** Each of these has blocks of its own. A record's `event` is its place here, plus 1. */
export const BLOCK_COLUMNS = ['events', 'competing'] as const;
export type BlockColumn = (typeof BLOCK_COLUMNS)[number];

export const publicKeySchema = z.string().regex(/^ed25519:[\w-]{43}$/, 'expected the line that "ssc keygen" printed');

const MOST_SHARES = 100_000;

const time = z.number().min(0);
const count = z.int().min(0).max(LIMITS.queryRows);
const digest = z.string().regex(/^[0-9a-f]{32}$/);
const cellName = { unit: z.string().min(1).max(300), period: z.int().min(0).max(LIMITS.periods), arm: z.enum(ARMS) };
const cellNames = z.array(z.strictObject(cellName)).max(LIMITS.unitsTimesPeriods);

/** A stretch of follow-up, after `from` and up to `to`. */
export const blockSchema = z.strictObject({
  from: time,
  to: time,
  count,
  /** Of those events, rounded. */
  meanTime: time.optional(),
  /** Of all who were at risk, rounded. In a correction it is the change, and may be negative. */
  personTime: z.number(),
  /** For net survival: the population's hazard, and what its weights do to the hazard of death and to its variance. */
  net: z.strictObject({ rate: time, weight: time, dispersion: time }).optional(),
});

const blocks = z.array(blockSchema).min(1).max(1000);

const blockCellSchema = z.strictObject({
  ...cellName,
  /** Rounded to a multiple of the threshold. */
  patients: z.strictObject({ count }),
  hasEntry: z.literal(true).optional(),
  events: blocks,
  competing: blocks.optional(),
});

/** Events that came to light, or went, after their blocks had left. */
const correctionSchema = blockSchema.omit({ net: true }).extend({
  unit: cellName.unit,
  arm: cellName.arm,
  periods: z.array(cellName.period).min(1),
  column: z.enum(BLOCK_COLUMNS),
  kind: z.enum(['added', 'removed']),
});

const inEveryFormat = {
  format: z.literal(SHARE_FORMAT),
  /** A random name for the ledger that made it. */
  ledger: z.string().regex(/^[a-z]{16}$/),
  /** Its number among that ledger's shares, of all studies. */
  sequence: z.int().min(1),
  /** The hash of each definition in the study file. */
  definitions: z.record(z.string().max(50), z.string().max(64)),
  timeUnit: z.string().max(10),
  horizon: z.number().positive(),
  minCellCount: z.int().min(1),
  /** The cells whose data have changed by too little to be told. */
  asLastSent: cellNames,
  withheld: cellNames,
  signature: z.strictObject({ publicKey: publicKeySchema, value: z.string().max(100) }).optional(),
};

const intervalCellSchema = z.strictObject({ ...cellName, ...countsSchema.shape });

export const shareSchema = z.discriminatedUnion('formatVersion', [
  z.strictObject({
    ...inEveryFormat,
    formatVersion: z.literal(1),
    cells: z.array(intervalCellSchema).max(LIMITS.unitsTimesPeriods),
  }),
  z.strictObject({
    ...inEveryFormat,
    formatVersion: z.literal(SHARE_VERSION),
    /** The digest of the ledger's share before this one. */
    previous: digest.nullable(),
    /** The digests of all that went before, as far back as they are known, so that a hub may skip some. */
    history: z.array(digest).max(MOST_SHARES),
    /** The hash of the study's name and definitions, and this share's number among that study's. */
    protocol: z.string().max(64),
    round: z.int().min(1),
    calendar: calendarSchema.pick({ from: true, to: true, every: true, edges: true, followedTo: true }).optional(),
    /** The month up to which each unit's data go. */
    reach: z.array(z.strictObject({ unit: cellName.unit, month: z.string().regex(/^\d{4}-(0[1-9]|1[0-2])$/) })),
    cells: z.array(blockCellSchema).max(LIMITS.unitsTimesPeriods),
    corrections: z.array(correctionSchema).max(LIMITS.queryRows),
    /** The cells that have not been followed for long enough to have a block. */
    waiting: cellNames,
  }),
]);

export type Share = z.output<typeof shareSchema>;
export type IntervalShare = Extract<Share, { formatVersion: 1 }>;
export type BlockShare = Extract<Share, { formatVersion: 2 }>;
export type Block = z.output<typeof blockSchema>;
export type BlockCell = z.output<typeof blockCellSchema>;
export type Correction = z.output<typeof correctionSchema>;
export type CellName = Pick<BlockCell, keyof typeof cellName>;

export const thresholdOf = ({ minCellCount }: { minCellCount: number }) => minCellCount || USUAL_THRESHOLD;

/** `starts` are the periods' first days, if there is a calendar. */
export function describeCell({ unit, period, arm }: CellName, starts: string[]): string {
  return `${unit} (${starts[period] ?? `period ${period}`}, ${arm})`;
}
