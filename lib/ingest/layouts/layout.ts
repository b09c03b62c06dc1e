import type { TimeUnit } from '../../../schemas/study.js';
import { DAYS_IN } from '../../basics/days.js';
import { inColumn } from '../formats/refusal.js';
import type { DateColumn } from '../values/date-fields.js';
import { daysBetween } from '../values/date-fields.js';
import type { Check, Field, OpenFile } from '../values/field.js';

/** How a row becomes records: a patient's period or start, treatment, time and event. */
export interface Layout {
  fields: Field[];
  checks: Check[];
  /** For each record that a row can give: its columns, and whether the row has it. */
  records: { columns: string; exists: string }[];
}

/** Adding 0 turns −0 into 0. */
export function inUnit(time: string, from: TimeUnit, to: TimeUnit): string {
  return from === to ? `(${time})::DOUBLE + 0` : `(${time})::DOUBLE * ${DAYS_IN[from]} / ${DAYS_IN[to]} + 0`;
}

/** A duration from two dates of unlike precision needs a stated rule. `isUsed` says in which rows it is needed. */
export function partialDateChecks({ reading }: OpenFile, start: DateColumn, end: DateColumn, isUsed: string): Check[] {
  if (reading.partialDates) return [];
  return [
    [start, end],
    [end, start],
  ]
    .filter(([partial]) => partial.year)
    .map(([partial, other]) => ({
      where: inColumn(partial.header),
      kind: 'partial date',
      condition: `${isUsed} AND ${partial.months} > ${other.months}`,
      cause: `the date is partial, with no day, and a time is to be counted between it and "${other.header}"`,
      remedy: 'To take such a date at the middle of its month or year, add to the source:  partialDates: middle',
      isFatal: true,
    }));
}

export function endBeforeStart(start: DateColumn, end: DateColumn, isUsed: string): Check {
  return {
    where: inColumn(end.header),
    kind: 'end before start',
    condition: `${isUsed} AND ${daysBetween(start, end)} < 0`,
    cause: `the date is before "${start.header}"`,
    remedy: 'Correct the dates, and check "dateFormat".',
  };
}
