import type { Member } from '../../schemas/ledger.js';
import type { LifeTable } from '../../schemas/life-table.js';
import type { Block } from '../../schemas/share.js';
import { patientCount } from '../stats/curves/life-table.js';
import { sum, total } from '../stats/numerics/vectors.js';
import { countIntervals } from '../stats/panel/profile.js';

// All that a block says. Only its count is exact.

/** A mean time is given to this part of its block's length. */
const MEAN_PARTS = 20;

/** So that one time is the same number by any sum. */
export const tidyTime = (time: number) => Number(time.toPrecision(12));

const toMultiple = (value: number, unit: number) => tidyTime(Math.round(value / unit) * unit) + 0;

export const massOf = (members: Member[]) => sum(members.map(([, , weight]) => weight));

export function personTimeIn(table: LifeTable, { from, to }: Pick<Block, 'from' | 'to'>): number {
  const rates = { events: new Float64Array(2), exposure: new Float64Array(2) };
  const censored = table.competing ? total([table.censored, table.competing]) : table.censored;
  countIntervals(
    { time: table.time, events: table.events, censored, entered: table.entered },
    Float64Array.of(from, to),
    rates,
  );
  return rates.exposure[1];
}

/** Person-time is rounded to that of half a threshold of patients, so that two releases do not give away one's time. */
export function blockOf(
  { from, to }: Pick<Block, 'from' | 'to'>,
  members: Member[],
  personTime: number,
  threshold: number,
): Block {
  const mass = massOf(members);
  const mean = sum(members.map(([, time, weight]) => time * weight)) / mass;
  return {
    from,
    to,
    count: Math.round(mass),
    ...(mass > 0 && { meanTime: tidyTime(from + toMultiple(mean - from, (to - from) / MEAN_PARTS)) }),
    personTime: toMultiple(personTime, ((to - from) * threshold) / 2),
  };
}

export const roundedPatients = (table: LifeTable, threshold: number) =>
  Math.max(threshold, toMultiple(patientCount(table), threshold));
