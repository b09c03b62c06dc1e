import type { TimeUnit } from '../../../schemas/study.js';
import { DAYS_IN } from '../../basics/days.js';
import { inColumn } from '../formats/refusal.js';
import type { DateColumn } from '../values/date-fields.js';
import { daysBetween } from '../values/date-fields.js';
import type { Field, OpenFile, RowRule } from '../values/field.js';

/** How a row becomes records: a patient's period or start, treatment, time and event. */
export interface Layout {
  fields: Field[];
  checks: RowRule[];
  /** 1 if the row's follow-up ended in an event, 0 if not, NULL if that is not known. It is known for most invalid rows too. */
  outcome: string;
  /** Fields that look across rows, and so are worked out after the others. */
  across?: Field[];
  /** Sound rows that give no record, as another row stands for their patient. */
  superseded?: { condition: string; kind: string };
  /** For each record that a row can give: its columns, and whether the row has it. */
  records: { columns: string; exists: string }[];
}

/** Longer than anyone has lived. */
export const LONGEST_LIFE_DAYS = 125 * DAYS_IN.years;

/** Adding 0 turns −0 into 0. */
export function inUnit(time: string, from: TimeUnit, to: TimeUnit): string {
  return from === to ? `(${time})::DOUBLE + 0` : `(${time})::DOUBLE * ${DAYS_IN[from]} / ${DAYS_IN[to]} + 0`;
}

/** A duration from two dates of unlike precision needs a stated rule. `isUsed` says in which rows it is needed. */
function partialDateChecks({ reading }: OpenFile, start: DateColumn, end: DateColumn, isUsed: string): RowRule[] {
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

/** The ways in which the time from a start to an end can be unusable. */
export function spanChecks(file: OpenFile, start: DateColumn, end: DateColumn, isUsed: string): RowRule[] {
  const tooLate: RowRule = {
    where: inColumn(end.header),
    kind: 'impossible time',
    condition: `${isUsed} AND ${daysBetween(start, end)} > ${LONGEST_LIFE_DAYS}`,
    cause: `the date is more than a human life after "${start.header}"`,
    remedy: 'Correct the dates. List a date that stands for none under "missing".',
    concerns: 'time',
  };
  return [...partialDateChecks(file, start, end, isUsed), endBeforeStart(start, end, isUsed), tooLate];
}

/** An event whose date is "unknown" did happen. Read as no date, it would become a censoring or move to another day. */
export function unknownDateChecks(end: DateColumn, isUsed: string, remedy: string): RowRule[] {
  if (!end.isUnknown) return [];
  const cause = 'the date is given as unknown, which says that the event happened but not when';
  const condition = `${isUsed} AND ${end.isUnknown}`;
  return [{ where: inColumn(end.header), kind: 'unknown event date', condition, cause, remedy, isFatal: true }];
}

function endBeforeStart(start: DateColumn, end: DateColumn, isUsed: string): RowRule {
  return {
    where: inColumn(end.header),
    kind: 'end before start',
    condition: `${isUsed} AND ${daysBetween(start, end)} < 0`,
    cause: `the date is before "${start.header}"`,
    remedy: 'Correct the dates, and check "dateFormat".',
    concerns: 'time',
  };
}

/** The days that a record's start stands for. */
export const placeColumns = ({ first, last, day }: DateColumn) =>
  `${first}::INTEGER AS start_first, ${last}::INTEGER AS start_last, ${day}::DOUBLE AS start_day`;
