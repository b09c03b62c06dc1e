import { inColumn, refuse } from '../formats/refusal.js';
import type { Column } from '../values/columns.js';
import type { DateColumn } from '../values/date-fields.js';
import { daysBetween } from '../values/date-fields.js';
import { originOf } from '../values/day-numbers.js';
import type { Field, OpenFile, RowRule } from '../values/field.js';
import { isMissing, isMissingAmongNumbers } from '../values/missing.js';
import { numberFields } from '../values/number-fields.js';
import { parseNumber } from '../values/numbers.js';
import { hasEntry } from '../values/reading.js';
import { inUnit, type Layout } from './layout.js';

const SAMPLE = 1000;
/** No spreadsheet serial of a date since 1927 is smaller. */
const LEAST_SERIAL = 10_000;

/** When a patient came under observation, as a time since the start in the study's unit. */
export interface Entry {
  fields: Field[];
  checks: RowRule[];
  sql: string;
}

/**
 * The entry column, if the source maps one and it holds dates. Numbers are dates, as years or a spreadsheet's serials,
 * only in a file whose follow-up ends in dates too.
 */
export async function entryDateColumn({ reading, columns, survey }: OpenFile): Promise<Column[]> {
  if (!hasEntry(reading) || reading.layout === 'long') return [];
  const column = columns.for('entry');
  const texts = (await survey.ask({ column, sample: SAMPLE })).map(({ text }) => text);
  const given = texts.filter((text) => !isMissing(text, reading.missing.dates) && !isMissingAmongNumbers(text));
  const endsInDates = reading.layout === 'wide' || columns.has('end');
  const isDate = (text: string) => {
    const number = parseNumber(text, '.');
    const isDayNumber = endsInDates && (originOf(reading.dateFormat) !== undefined || Number(number) >= LEAST_SERIAL);
    return number === undefined || number >= 190_100 || isDayNumber || (endsInDates && number > 1900 && number < 2150);
  };
  if (given.filter(isDate).length > given.length / 2) return [column];
  if (reading.layout !== 'wide') return [];
  const cause = 'in the wide layout an entry must be a date, as each period has a start of its own.';
  return refuse('entry is not a date', cause, 'Give the day on which observation began.', inColumn(column.header));
}

function missingEntry({ header }: Column, condition: string): RowRule {
  const remedy = 'Fill it in. For a patient who was observed from the start, give 0 or the start date.';
  return {
    where: inColumn(header),
    kind: 'missing entry',
    condition,
    cause: 'the entry is missing or unreadable',
    remedy,
  };
}

/** A patient who was under observation before the start is at risk from the start. */
export function entryOn(file: OpenFile, start: DateColumn, entry: DateColumn): Entry {
  const sql = inUnit(`greatest(0, ${daysBetween(start, entry)})`, 'days', file.reading.timeUnit.to);
  return { fields: [], checks: [missingEntry(entry, `${entry.fields[0].name} IS NULL`)], sql };
}

export async function givenEntry(file: OpenFile): Promise<Entry | null> {
  const { reading, columns } = file;
  if (!hasEntry(reading)) return null;
  const column = columns.for('entry');
  const [number] = await numberFields(file, [{ column, missing: reading.missing.entry, isTime: true }]);
  const negative = {
    where: inColumn(column.header),
    kind: 'negative entry',
    condition: 'delay < 0',
    cause: 'the entry is negative',
    remedy: 'For a patient who was under observation before the start, give 0.',
  };
  return {
    fields: [{ name: 'delay', sql: number.sql, checks: [] }],
    checks: [missingEntry(column, 'delay IS NULL'), negative],
    sql: inUnit('delay', reading.timeUnit.from, reading.timeUnit.to),
  };
}

/** Gives a layout of one record a row its entry. */
export function withEntry(layout: Layout, file: OpenFile, time: string, entry: Entry | null): Layout {
  if (!entry) return layout;
  const tooLate = {
    where: inColumn(file.columns.for('entry').header),
    kind: 'entry after the end',
    condition: `${entry.sql} > (${time}) * (1 + 1e-9)`,
    cause: 'the entry is after the end of follow-up',
    remedy:
      'Both are counted from the start, in the same time unit. Check that the time is not counted from the entry.',
  };
  return {
    ...layout,
    fields: [...layout.fields, ...entry.fields],
    checks: [...layout.checks, ...entry.checks, tooLate],
    records: layout.records.map((record) => ({ ...record, columns: `${record.columns}, ${entry.sql} AS entry` })),
  };
}
