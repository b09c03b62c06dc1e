import type { TimeUnit } from '../../../schemas/study.js';
import { together } from '../../basics/concurrency.js';
import { literal } from '../database/sql.js';
import { inColumn } from '../formats/refusal.js';
import { codedField } from '../values/coded-field.js';
import { dateFields, validDay } from '../values/date-fields.js';
import type { Check, Field, OpenFile } from '../values/field.js';
import { isMissingAmongNumbers } from '../values/missing.js';
import type { NumberField } from '../values/number-fields.js';
import { periodsOf, type Reading } from '../values/reading.js';

const DAYS: Record<TimeUnit, number> = { days: 1, weeks: 7, months: 365.25 / 12, years: 365.25 };

/** How a row becomes records: a patient's period, treatment, time and event. */
export interface Layout {
  fields: Field[];
  checks: Check[];
  /** For each record that a row can give: its columns, and whether the row has it. */
  records: { columns: string; exists: string }[];
}

/** Adding 0 turns −0 into 0. */
function inStudyUnit(time: string, { timeUnit: { from, to } }: Reading): string {
  return from === to ? `(${time})::DOUBLE + 0` : `(${time})::DOUBLE * ${DAYS[from]} / ${DAYS[to]} + 0`;
}

/** One row for each patient and period. */
export async function longLayout(file: OpenFile, time: () => Promise<NumberField>): Promise<Layout> {
  const coded = (['period', 'treatment', 'event'] as const).map((role) =>
    codedField(file, role, file.columns.for(role)),
  );
  const [{ sql, words }, ...fields] = await together([time(), ...coded]);
  const { sql: cell, header } = file.columns.for('time');
  const where = inColumn(header);
  const notNumbers = words.filter(({ text }) => !isMissingAmongNumbers(text)).map(({ text }) => literal(text));
  const isWord = notNumbers.length > 0 ? `coalesce(${cell} IN (${notNumbers.join(', ')}), false)` : 'false';
  return {
    fields: [...fields, { name: 'duration', sql, checks: [] }],
    checks: [
      {
        where,
        kind: 'time is not a number',
        condition: isWord,
        cause: 'the time is not a number',
        remedy: 'Write a bare number. For dates, use layout: wide.',
      },
      {
        where,
        kind: 'missing time',
        condition: `duration IS NULL AND NOT ${isWord}`,
        cause: 'the time is missing',
        remedy: 'Fill it in.',
      },
      {
        where,
        kind: 'negative time',
        condition: 'duration < 0',
        cause: 'the time is negative',
        remedy: 'Check the dates that it was worked out from.',
      },
      {
        where,
        kind: 'impossible time',
        condition: `duration > ${1e9}`,
        cause: 'the time is over a billion',
        remedy: 'Check that the column holds durations, not timestamps.',
      },
    ],
    records: [
      { columns: `period, treatment, ${inStudyUnit('duration', file.reading)} AS time, event`, exists: 'true' },
    ],
  };
}

/** One row for each patient, with dates. A period ends at its earliest event, or else is censored when last seen. */
export async function wideLayout(file: OpenFile): Promise<Layout> {
  const periods = periodsOf(file.reading);
  const column = (header: string) => file.columns.headed(header);
  const headers = periods.flatMap(({ start, events, lastSeen }) => [start, ...events, lastSeen]);
  const distinct = [...new Map(headers.map(column).map((each) => [each.sql, each])).values()];
  const [dates, ...treatments] = await together([
    dateFields(file, distinct),
    ...periods.map(async ({ period, treatment }) =>
      treatment === undefined ? null : codedField(file, 'treatment', column(treatment), `treatment_${period}`),
    ),
  ]);

  const layout: Layout = { fields: dates, checks: [], records: [] };
  periods.forEach(({ period, start, events, lastSeen }, p) => {
    const [from, seen, ...ends] = [start, lastSeen, ...events].map((header) => validDay(column(header)));
    const firstEvent = `least(${ends.join(', ')})`;
    const exists = `${from} IS NOT NULL`;
    const treatment = treatments[p];
    if (treatment) {
      layout.fields.push({ ...treatment, checks: [] });
      layout.checks.push(
        ...treatment.checks.map((check) => ({ ...check, condition: `${exists} AND ${check.condition}` })),
      );
    }
    const tooEarly = (header: string, condition: string): Check => ({
      where: inColumn(header),
      kind: 'end before start',
      condition,
      cause: `the date is before "${start}"`,
      remedy: 'Correct the dates, and check "dateFormat".',
    });
    layout.checks.push(
      ...events.map((header, e) => tooEarly(header, `${ends[e]} < ${from}`)),
      tooEarly(lastSeen, `${firstEvent} IS NULL AND ${seen} < ${from}`),
      {
        where: inColumn(lastSeen),
        kind: 'no end date',
        condition: `${exists} AND ${firstEvent} IS NULL AND ${seen} IS NULL`,
        cause: `the period from "${start}" has neither an event date nor this one`,
        remedy: 'Fill in when the patient was last seen.',
      },
    );
    const time = inStudyUnit(`coalesce(${firstEvent}, ${seen}) - ${from}`, file.reading);
    layout.records.push({
      columns: `${period}::TINYINT AS period, ${treatment?.name ?? '0::TINYINT'} AS treatment, ${time} AS time,
        (${firstEvent} IS NOT NULL)::TINYINT AS event`,
      exists,
    });
  });
  return layout;
}
