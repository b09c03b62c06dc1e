// A site's record of all that has left it. An entry is written for each share, and never changed.

import { z } from 'zod';
import { SHARED_COLUMNS } from './intervals.js';
import { BLOCK_COLUMNS, blockSchema } from './share.js';

export const LEDGER_VERSION = 2;

/** Which patients a cell counts: those with these values, who started within these days. */
const extentSchema = z.object({ filter: z.record(z.string(), z.array(z.string())), from: z.number(), to: z.number() });

/** A patient with an event: hashes of the identifier and of the whole row, the unit, the start, and the days to the event. */
const personSchema = z.tuple([z.string(), z.string(), z.string(), z.string(), z.number()]);

/** A person's place among all of the ledger's, with the time and the weight that were counted. */
const memberSchema = z.tuple([z.int(), z.number(), z.number()]);

/** A block or a correction as it left, with the patients behind it. */
const pieceSchema = z.object({
  kind: z.enum(['block', 'added', 'removed']),
  column: z.enum(BLOCK_COLUMNS),
  sent: blockSchema,
  /** Of a block's cell. */
  patients: z.int().optional(),
  /** The blocks that it is, or corrects, with their exact person-time from then on. */
  spans: z.array(
    z.object({ cell: z.string(), from: z.number(), personTime: z.number(), members: z.array(memberSchema) }),
  ),
});

const spanSchema = z.object({ from: z.number(), to: z.number(), count: z.number() });

/** A cell of which only counts are known. Times are days from the patients' start. */
const countedCellSchema = z.object({
  extent: extentSchema,
  protocol: z.string(),
  /** Each number that left, as the finest counts that it is known to be made of. */
  groups: z.array(z.object({ column: z.enum(BLOCK_COLUMNS), parts: z.array(spanSchema) })),
  /** The number of patients with no event, if that left too. */
  others: z.number().optional(),
});

const inEveryFormat = {
  ledger: z.string(),
  sequence: z.int(),
  madeAt: z.string(),
  study: z.string(),
  protocol: z.string(),
  /** The hash of what the share said. */
  content: z.string(),
};

const byColumn = <S extends z.ZodType>(item: S) => z.partialRecord(z.enum(SHARED_COLUMNS), z.array(item));

export const ledgerEntrySchema = z.discriminatedUnion('formatVersion', [
  z.object({
    ...inEveryFormat,
    formatVersion: z.literal(1),
    /** The cells that no earlier share had, with their patients by step and by interval. */
    sent: z.array(
      z.object({
        extent: extentSchema,
        stepDays: z.number(),
        landmarkDays: z.number().default(0),
        bins: byColumn(z.number()),
        spans: byColumn(spanSchema),
        protocol: z.string(),
      }),
    ),
  }),
  z.object({
    ...inEveryFormat,
    formatVersion: z.literal(LEDGER_VERSION),
    /** Its place in the ledger, from 1. That is its `sequence` too, unless the ledger was resumed. */
    place: z.int(),
    digest: z.string(),
    /** Set if the entry was rebuilt from past shares: the digests before its own. */
    history: z.array(z.string()).optional(),
    round: z.int(),
    units: z.array(z.string()),
    threshold: z.int(),
    followedTo: z.number().optional(),
    /** Those whom no earlier entry has. */
    people: z.array(z.object({ extent: extentSchema, list: z.array(personSchema) })),
    pieces: z.array(pieceSchema),
    counted: z.array(countedCellSchema),
  }),
]);

export type LedgerEntry = z.output<typeof ledgerEntrySchema>;
export type BlockEntry = Extract<LedgerEntry, { formatVersion: 2 }>;
export type Extent = z.output<typeof extentSchema>;
export type Person = z.output<typeof personSchema>;
export type Member = z.output<typeof memberSchema>;
export type Piece = z.output<typeof pieceSchema>;
export type CountedCell = z.output<typeof countedCellSchema>;
